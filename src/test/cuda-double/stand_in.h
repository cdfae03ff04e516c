// A stand-in for the CUDA libraries, which runs cubic4j's kernels on the host and is strict where a card is.
// scripts/cuda-double builds it. driver.cpp, nvrtc.cpp, cublas.cpp and cusolver.cpp each become one library, and the
// other files become the card that they share, which is declared here.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "kernel_interface.h"

namespace stand_in {

using Address = uint64_t;
using Handle = uint64_t;

// The driver's result codes.
enum Result {
    SUCCESS = 0,
    INVALID_VALUE = 1,
    OUT_OF_MEMORY = 2,
    NOT_INITIALIZED = 3,
    NO_DEVICE = 100,
    INVALID_DEVICE = 101,
    INVALID_IMAGE = 200,
    INVALID_CONTEXT = 201,
    NO_BINARY_FOR_GPU = 209,
    UNSUPPORTED_PTX_VERSION = 222,
    INVALID_HANDLE = 400,
    ILLEGAL_STATE = 401,
    NOT_FOUND = 500,
    ILLEGAL_ADDRESS = 700,
    MISALIGNED_ADDRESS = 716,
    LAUNCH_FAILED = 719,
    STREAM_CAPTURE_UNSUPPORTED = 900,
    STREAM_CAPTURE_INVALIDATED = 901,
    STREAM_CAPTURE_WRONG_THREAD = 908,
    UNKNOWN = 999
};

// ---- controls.cpp

// What tests can read and set, by the names in controls.cpp.
struct Controls {
    int64_t driverVersion = 13000, nvrtcVersion = 13000, capability = 90, visibleDevices = 1;
    int64_t totalBytes = int64_t{8} << 30;
    // The call that fails, counted from 1 for the next, or 0 for none. If a thread set it, only its calls count.
    int64_t failCall = 0;
    // How many of the next captures to spoil, as another library may, and how many have ended spoiled.
    int64_t spoilCaptures = 0, capturesSpoiled = 0;
    int64_t stickyError = 0;
    int64_t bytesInUse = 0, pinnedBytes = 0, handles = 0;
    int64_t calls = 0, synchronisations = 0, allocations = 0, compilations = 0;
    int64_t uploads = 0, uploadedBytes = 0, downloads = 0, downloadedBytes = 0;
    // Launches and library calls count where they are made, and not when a graph repeats them.
    int64_t kernelLaunches = 0, libraryCalls = 0, graphLaunches = 0, graphsMade = 0;
};
extern Controls controls;

// One call of an entry point. It holds the card's one lock, so everything below is called within one.
class Call {
public:
    explicit Call(const char* name);
    // Whether a test has asked for this call to fail.
    bool fails = false;

private:
    std::lock_guard<std::mutex> lock;
};

extern const Handle PRIMARY_CONTEXT;
void makeCurrent(Handle context);
// Whether this thread may use the card: it needs a current context, in which nothing has faulted.
Result contextState();

// The folder that the stand-in was built in.
std::string folder();

// No number is given out twice, so a stale handle or one of another kind is never valid.
Handle newHandle();

// Objects that a caller must destroy.
template <class T> class Registry {
public:
    Handle add(T object) {
        controls.handles++;
        return objects.emplace(newHandle(), std::move(object)).first->first;
    }

    T* find(Handle handle) {
        auto found = objects.find(handle);
        return found == objects.end() ? nullptr : &found->second;
    }

    bool remove(Handle handle) {
        bool removed = objects.erase(handle) != 0;
        controls.handles -= removed;
        return removed;
    }

    std::map<Handle, T> objects;
};

// ---- memory.cpp

Result allocate(Address* address, size_t bytes);
Result release(Address address);
// Returns where these bytes of the card are kept, or null unless one allocation has them all.
void* resolve(Address address, size_t bytes);

Result pin(void** address, size_t bytes);
Result unpin(void* address);
bool isPinned(const void* address, size_t bytes);

// Fills memory with what is NaN as a float or a double, and -1 as an integer.
void spoil(void* memory, size_t bytes);

// The same as resolve for a matrix that is stored by columns.
template <class T> T* resolveMatrix(Address address, int rows, int columns, int stride) {
    size_t entries = rows == 0 || columns == 0 ? 0 : size_t(columns - 1) * stride + rows;
    return address % sizeof(T) == 0 ? static_cast<T*>(resolve(address, entries * sizeof(T))) : nullptr;
}

// ---- streams.cpp

// Something for the card to do. Whatever it returns but SUCCESS is a fault, which fails every later call.
using Work = std::function<Result()>;

Handle createStream();
Result destroyStream(Handle stream);
bool isStream(Handle stream);
Result enqueue(Handle stream, Work work);
Result synchronize(Handle stream);
void dropAllWork();

Result beginCapture(Handle stream, int mode);
Result endCapture(Handle stream, Handle* graph);
bool isCapturing(Handle stream);
// For a call that cannot be captured: it fails and spoils the capture, if this stream is in one.
Result refuseInCapture(Handle stream);
// The same for a call such as an allocation, which is unsafe for any stream that this thread captures.
Result refuseInAnyCapture();
// The same for a wait for the whole card, which no capture on any thread survives.
Result refuseInEveryCapture();
Result instantiate(Handle graph, Handle* executable);
Result launchGraph(Handle executable, Handle stream);
Result destroyGraph(Handle graph);
Result destroyExecutable(Handle executable);

// ---- kernels.cpp

// What the stand-in's NVRTC returns as a cubin or as PTX, and its driver loads.
struct Image {
    char magic[16] = "cubic4j standin";
    int isPtx = 0, architecture = 0, version = 0;
    char library[4096] = "";
};

struct Function {
    Module* module;
    const Kernel* kernel;
};

// Runs all threads of a launch, and turns a crash of theirs into a result.
Result runKernel(Function function, Dimensions grid, Dimensions block, std::vector<uint64_t> arguments);

}  // namespace stand_in
