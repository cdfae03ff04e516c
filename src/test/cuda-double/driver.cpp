// libcuda.so.1: the entry points of Driver.java.
#include <dlfcn.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <utility>

#include "stand_in.h"

using namespace stand_in;

#define REQUIRE(outcome) \
    if (Result failure = (outcome)) return failure
#define ENTER() \
    Call call(__func__); \
    REQUIRE(call.fails ? UNKNOWN : SUCCESS)
#define ENTER_INITIALIZED() \
    ENTER(); \
    REQUIRE(isInitialized ? SUCCESS : NOT_INITIALIZED)
#define ENTER_CONTEXT() \
    ENTER_INITIALIZED(); \
    REQUIRE(contextState())

namespace {

constexpr int COMPUTE_CAPABILITY_MAJOR = 75, COMPUTE_CAPABILITY_MINOR = 76;
constexpr size_t MOST_SHARED_BYTES = 48 << 10, MOST_PARAMETER_BYTES = 4 << 10;

bool isInitialized = false, isRetained = false;
// A module lasts as long as the process, so these are not counted as handles to give back.
auto& modules = *new std::map<Handle, void*>;
auto& functions = *new std::map<Handle, Function>;

Result valid(bool isValid) {
    return isValid ? SUCCESS : INVALID_VALUE;
}

Result existing(int device) {
    return device >= 0 && device < controls.visibleDevices ? SUCCESS : INVALID_DEVICE;
}

bool fits(Dimensions size, Dimensions most) {
    return size.x >= 1 && size.y >= 1 && size.z >= 1 && size.x <= most.x && size.y <= most.y && size.z <= most.z;
}

Result runsOnCard(const Image& image) {
    if (image.architecture > controls.capability) {
        return NO_BINARY_FOR_GPU;
    } else if (image.isPtx) {
        return image.version <= controls.driverVersion ? SUCCESS : UNSUPPORTED_PTX_VERSION;
    }
    return image.architecture / 10 == controls.capability / 10 ? SUCCESS : NO_BINARY_FOR_GPU;
}

// A card would take pageable memory too, but then the copy would not be asynchronous.
Result copy(Address onCard, void* onHost, size_t bytes, bool isUpload, Handle stream) {
    if (bytes == 0) {
        return SUCCESS;
    }
    REQUIRE(valid(resolve(onCard, bytes) && isPinned(onHost, bytes)));
    (isUpload ? controls.uploads : controls.downloads)++;
    (isUpload ? controls.uploadedBytes : controls.downloadedBytes) += bytes;
    return enqueue(stream, [=] {
        void* kept = resolve(onCard, bytes);
        if (!kept || !isPinned(onHost, bytes)) {
            return ILLEGAL_ADDRESS;
        }
        memcpy(isUpload ? kept : onHost, isUpload ? onHost : kept, bytes);
        return SUCCESS;
    });
}

}  // namespace

extern "C" {

int cuDriverGetVersion(int* version) {
    ENTER();
    REQUIRE(valid(version));
    *version = controls.driverVersion;
    return SUCCESS;
}

int cuInit(unsigned flags) {
    ENTER();
    REQUIRE(valid(flags == 0));
    REQUIRE(controls.visibleDevices > 0 ? SUCCESS : NO_DEVICE);
    isInitialized = true;
    return SUCCESS;
}

int cuGetErrorName(int error, const char** name) {
#define NAME(code) \
    case code: *name = "CUDA_ERROR_" #code; return SUCCESS
    switch (error) {
        NAME(INVALID_VALUE);
        NAME(OUT_OF_MEMORY);
        NAME(NOT_INITIALIZED);
        NAME(NO_DEVICE);
        NAME(INVALID_DEVICE);
        NAME(INVALID_IMAGE);
        NAME(INVALID_CONTEXT);
        NAME(NO_BINARY_FOR_GPU);
        NAME(UNSUPPORTED_PTX_VERSION);
        NAME(INVALID_HANDLE);
        NAME(ILLEGAL_STATE);
        NAME(NOT_FOUND);
        NAME(ILLEGAL_ADDRESS);
        NAME(MISALIGNED_ADDRESS);
        NAME(LAUNCH_FAILED);
        NAME(STREAM_CAPTURE_UNSUPPORTED);
        NAME(STREAM_CAPTURE_INVALIDATED);
        NAME(STREAM_CAPTURE_WRONG_THREAD);
        NAME(UNKNOWN);
    }
    *name = error == SUCCESS ? "CUDA_SUCCESS" : nullptr;
    return valid(*name);
}

int cuDeviceGet(int* device, int ordinal) {
    ENTER_INITIALIZED();
    REQUIRE(valid(device));
    REQUIRE(existing(ordinal));
    *device = ordinal;
    return SUCCESS;
}

int cuDeviceGetName(char* name, int length, int device) {
    ENTER_INITIALIZED();
    REQUIRE(valid(name && length > 0));
    REQUIRE(existing(device));
    snprintf(name, length, "cubic4j's stand-in on the host, not a GPU");
    return SUCCESS;
}

int cuDeviceGetAttribute(int* value, int attribute, int device) {
    ENTER_INITIALIZED();
    REQUIRE(valid(value && (attribute == COMPUTE_CAPABILITY_MAJOR || attribute == COMPUTE_CAPABILITY_MINOR)));
    REQUIRE(existing(device));
    *value = attribute == COMPUTE_CAPABILITY_MAJOR ? controls.capability / 10 : controls.capability % 10;
    return SUCCESS;
}

int cuDevicePrimaryCtxRetain(Handle* context, int device) {
    ENTER_INITIALIZED();
    REQUIRE(valid(context));
    REQUIRE(existing(device));
    REQUIRE(controls.totalBytes > 0 ? SUCCESS : OUT_OF_MEMORY);
    isRetained = true;
    *context = PRIMARY_CONTEXT;
    return SUCCESS;
}

int cuCtxSetCurrent(Handle context) {
    ENTER_INITIALIZED();
    REQUIRE(context == 0 || (context == PRIMARY_CONTEXT && isRetained) ? SUCCESS : INVALID_CONTEXT);
    makeCurrent(context);
    return SUCCESS;
}

int cuMemGetInfo_v2(size_t* free, size_t* total) {
    ENTER_CONTEXT();
    REQUIRE(valid(free && total));
    *free = std::max<int64_t>(0, controls.totalBytes - controls.bytesInUse);
    *total = controls.totalBytes;
    return SUCCESS;
}

int cuMemAlloc_v2(Address* address, size_t bytes) {
    ENTER_CONTEXT();
    REQUIRE(refuseInAnyCapture());
    return allocate(address, bytes);
}

// Freeing does not wait for the streams, as a card need not. Work that still uses the memory faults.
int cuMemFree_v2(Address address) {
    ENTER_CONTEXT();
    REQUIRE(refuseInAnyCapture());
    return release(address);
}

int cuMemAllocHost_v2(void** address, size_t bytes) {
    ENTER_CONTEXT();
    REQUIRE(refuseInAnyCapture());
    return pin(address, bytes);
}

int cuMemFreeHost(void* address) {
    ENTER_CONTEXT();
    REQUIRE(refuseInAnyCapture());
    return unpin(address);
}

int cuMemcpyHtoDAsync_v2(Address target, void* source, size_t bytes, Handle stream) {
    ENTER_CONTEXT();
    return copy(target, source, bytes, true, stream);
}

int cuMemcpyDtoHAsync_v2(void* target, Address source, size_t bytes, Handle stream) {
    ENTER_CONTEXT();
    return copy(source, target, bytes, false, stream);
}

int cuStreamCreate(Handle* stream, unsigned flags) {
    ENTER_CONTEXT();
    REQUIRE(valid(stream && flags <= 1));
    *stream = createStream();
    return SUCCESS;
}

int cuStreamSynchronize(Handle stream) {
    ENTER_CONTEXT();
    return synchronize(stream);
}

int cuStreamDestroy_v2(Handle stream) {
    ENTER_CONTEXT();
    return destroyStream(stream);
}

int cuStreamBeginCapture_v2(Handle stream, int mode) {
    ENTER_CONTEXT();
    return beginCapture(stream, mode);
}

int cuStreamEndCapture(Handle stream, Handle* graph) {
    Call call(__func__);
    REQUIRE(contextState());
    REQUIRE(valid(graph));
    // A capture ends even if it fails.
    REQUIRE(endCapture(stream, graph));
    if (call.fails) {
        destroyGraph(std::exchange(*graph, 0));
    }
    return call.fails ? UNKNOWN : SUCCESS;
}

int cuGraphInstantiateWithFlags(Handle* executable, Handle graph, unsigned long long flags) {
    ENTER_CONTEXT();
    REQUIRE(valid(flags == 0));
    return instantiate(graph, executable);
}

int cuGraphLaunch(Handle executable, Handle stream) {
    ENTER_CONTEXT();
    return launchGraph(executable, stream);
}

int cuGraphDestroy(Handle graph) {
    ENTER_CONTEXT();
    return destroyGraph(graph);
}

int cuGraphExecDestroy(Handle executable) {
    ENTER_CONTEXT();
    return destroyExecutable(executable);
}

int cuModuleLoadData(Handle* module, const void* data) {
    ENTER_CONTEXT();
    REQUIRE(valid(module && data));
    REQUIRE(refuseInAnyCapture());
    Image image;
    REQUIRE(strncmp(static_cast<const char*>(data), image.magic, sizeof image.magic) == 0 ? SUCCESS : INVALID_IMAGE);
    memcpy(&image, data, sizeof image);
    REQUIRE(runsOnCard(image));
    void* library = dlopen(image.library, RTLD_NOW | RTLD_LOCAL);
    REQUIRE(library ? SUCCESS : INVALID_IMAGE);
    modules[*module = newHandle()] = library;
    return SUCCESS;
}

int cuModuleGetFunction(Handle* function, Handle module, const char* name) {
    ENTER_CONTEXT();
    REQUIRE(valid(function && name));
    REQUIRE(modules.count(module) ? SUCCESS : INVALID_HANDLE);
    void* kernel = dlsym(modules[module], (std::string("standInKernel_") + name).c_str());
    REQUIRE(kernel ? SUCCESS : NOT_FOUND);
    *function = Handle(kernel);
    void* shared = dlsym(modules[module], "standInModule");
    functions[*function] = {static_cast<Module*>(shared), static_cast<Kernel*>(kernel)};
    return SUCCESS;
}

int cuLaunchKernel(Handle handle, unsigned gridX, unsigned gridY, unsigned gridZ, unsigned blockX, unsigned blockY,
                   unsigned blockZ, unsigned sharedBytes, Handle stream, void** parameters, void** extra) {
    ENTER_CONTEXT();
    REQUIRE(functions.count(handle) ? SUCCESS : INVALID_HANDLE);
    Function function = functions[handle];
    Dimensions grid{gridX, gridY, gridZ}, block{blockX, blockY, blockZ};
    REQUIRE(valid(fits(grid, {0x7fffffff, 65535, 65535})));
    REQUIRE(valid(fits(block, {1024, 1024, 64}) && blockX * blockY * blockZ <= 1024));
    size_t staticBytes = function.module->sharedEnd - function.module->sharedBegin;
    REQUIRE(valid(staticBytes + sharedBytes <= MOST_SHARED_BYTES));
    // The arguments are copied now, and what they point at is read later.
    std::vector<uint64_t> arguments(function.kernel->parameters);
    REQUIRE(valid(!extra && (parameters || arguments.empty()) && 8 * arguments.size() <= MOST_PARAMETER_BYTES));
    for (size_t i = 0; i < arguments.size(); i++) {
        REQUIRE(valid(parameters[i]));
        memcpy(&arguments[i], parameters[i], 8);
    }
    controls.kernelLaunches++;
    return enqueue(stream, [=] { return runKernel(function, grid, block, arguments); });
}

}  // extern "C"
