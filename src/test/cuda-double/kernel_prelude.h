// Comes before a kernel source, and makes it C++ for the host. Standard headers would triple the time to compile.
#include "kernel_interface.h"

#define STAND_IN_EXPORT extern "C" __attribute__((visibility("default")))

// The linker defines these around the section, if there is one.
extern "C" __attribute__((weak)) char __start_shared_memory[], __stop_shared_memory[];

STAND_IN_EXPORT stand_in::Module standInModule;
stand_in::Module standInModule = {
    {}, {}, {}, {}, nullptr, __start_shared_memory, __stop_shared_memory, STAND_IN_HAS_BARRIERS};

static const stand_in::Dimensions &threadIdx = standInModule.thread, &blockIdx = standInModule.block;
static const stand_in::Dimensions &blockDim = standInModule.blockSize, &gridDim = standInModule.gridSize;

#define __global__
#define __device__ static
#define __launch_bounds__(...)
#define __shared__ static __attribute__((section("shared_memory")))
#define __syncthreads() standInModule.barrier()

#define STAND_IN_MATH(name)                                              \
    static inline float name(float x) { return __builtin_##name##f(x); } \
    static inline double name(double x) { return __builtin_##name(x); }
STAND_IN_MATH(sqrt)
STAND_IN_MATH(exp)
STAND_IN_MATH(expm1)
STAND_IN_MATH(log)
STAND_IN_MATH(log1p)
STAND_IN_MATH(tanh)
STAND_IN_MATH(fabs)

namespace stand_in {

template <class T> constexpr int ALIGNMENT = 0;
template <class T> constexpr int ALIGNMENT<T*> = alignof(T);

template <class T> inline T argument(const void* arguments, int index) {
    static_assert(sizeof(T) == 8, "Each parameter of a kernel must be 64 bits wide");
    T value;
    __builtin_memcpy(&value, static_cast<const char*>(arguments) + 8 * index, 8);
    return value;
}

template <int...> struct Indices {};

template <auto kernel> struct Entry;

template <class... Parameters, void (*kernel)(Parameters...)> struct Entry<kernel> {
    template <int... index> static void call(const void* arguments, Indices<index...>) {
        kernel(argument<Parameters>(arguments, index)...);
    }

    static void run(const void* arguments) {
        call(arguments, Indices<__integer_pack(int(sizeof...(Parameters)))...>());
    }

    static constexpr int ALIGNMENTS[] = {ALIGNMENT<Parameters>..., 0};
    static constexpr Kernel KERNEL = {sizeof...(Parameters), ALIGNMENTS, run};
};

}  // namespace stand_in

// Follows the source, once for each of its kernels.
#define STAND_IN_KERNEL(name) STAND_IN_EXPORT const stand_in::Kernel standInKernel_##name = standInEntry<name>
template <auto kernel> constexpr stand_in::Kernel standInEntry = stand_in::Entry<kernel>::KERNEL;
