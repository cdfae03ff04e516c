// Comes before every kernel, after the definitions of real and THREADS. Each kernel takes 64-bit parameters, the first
// of which points at its constants. No vector has 2^29 entries, so an int can index any.

#define KERNEL extern "C" __global__ void
#define EACH(i, count) for (int i = blockIdx.x * THREADS + threadIdx.x; i < (int) (count); i += gridDim.x * THREADS)

typedef long long int64;

__device__ inline real softplus(real x) {
    return (x > 0 ? x : 0) + log1p(exp(-fabs(x)));
}
