// Which C types each Java type of the binding may stand for. HeaderCheck.java adds an assertion for each function.
#include <cublas_v2.h>
#include <cuda.h>
#include <cusolverDn.h>
#include <nvrtc.h>

#include <type_traits>

namespace java {

// The binding lays out no struct, so it may pass none but the opaque ones behind handles.
template <class T, class = void> constexpr bool hasLayout = false;
template <class T> constexpr bool hasLayout<T, std::enable_if_t<std::is_class_v<T> && sizeof(T) != 0>> = true;

template <class T, size_t bytes> constexpr bool isWhole() {
    if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
        return sizeof(T) == bytes;
    }
    return false;
}

template <class C> using Target = std::remove_cv_t<std::remove_pointer_t<C>>;

struct Int {
    template <class C> static constexpr bool fits = isWhole<C, 4>();
};

struct Long {
    template <class C> static constexpr bool fits = isWhole<C, 8>() || (std::is_pointer_v<C> && !hasLayout<Target<C>>);
};

struct Byte {
    template <class C> static constexpr bool fits = isWhole<C, 1>() || std::is_void_v<C>;
};

struct Float {
    template <class C> static constexpr bool fits = std::is_same_v<C, float>;
};

struct Double {
    template <class C> static constexpr bool fits = std::is_same_v<C, double>;
};

struct String {
    template <class C> static constexpr bool fits = std::is_same_v<C, const char*>;
};

template <class Element> struct Array {
    template <class C> static constexpr bool fits = std::is_pointer_v<C> && Element::template fits<Target<C>>;
};

template <class Result, class... Parameters> struct Method {
    template <class R, class... P> static constexpr bool fits(R (*)(P...)) {
        if constexpr (sizeof...(P) == sizeof...(Parameters)) {
            return Result::template fits<R> && (Parameters::template fits<P> && ...);
        }
        return false;
    }
};

}  // namespace java
