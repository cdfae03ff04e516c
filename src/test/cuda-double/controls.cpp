// The card's state, and the functions by which tests read and set it. Each control also starts from the environment
// variable of its name after CUBIC4J_STAND_IN_, as in CUBIC4J_STAND_IN_DRIVER_VERSION=11080.
#include <dlfcn.h>
#include <pthread.h>

#include <cstdlib>
#include <cstring>
#include <optional>

#include "stand_in.h"

namespace stand_in {

Controls controls;
const Handle PRIMARY_CONTEXT = 0xc0de0000;

namespace {

const struct {
    const char* name;
    int64_t Controls::*value;
} NAMED[] = {
    {"DRIVER_VERSION", &Controls::driverVersion},
    {"NVRTC_VERSION", &Controls::nvrtcVersion},
    {"CAPABILITY", &Controls::capability},
    {"VISIBLE_DEVICES", &Controls::visibleDevices},
    {"TOTAL_BYTES", &Controls::totalBytes},
    {"FAIL_CALL", &Controls::failCall},
    {"SPOIL_CAPTURES", &Controls::spoilCaptures},
    {"CAPTURES_SPOILED", &Controls::capturesSpoiled},
    {"STICKY_ERROR", &Controls::stickyError},
    {"BYTES_IN_USE", &Controls::bytesInUse},
    {"PINNED_BYTES", &Controls::pinnedBytes},
    {"HANDLES", &Controls::handles},
    {"CALLS", &Controls::calls},
    {"SYNCHRONISATIONS", &Controls::synchronisations},
    {"ALLOCATIONS", &Controls::allocations},
    {"COMPILATIONS", &Controls::compilations},
    {"UPLOADS", &Controls::uploads},
    {"UPLOADED_BYTES", &Controls::uploadedBytes},
    {"DOWNLOADS", &Controls::downloads},
    {"DOWNLOADED_BYTES", &Controls::downloadedBytes},
    {"KERNEL_LAUNCHES", &Controls::kernelLaunches},
    {"LIBRARY_CALLS", &Controls::libraryCalls},
    {"GRAPH_LAUNCHES", &Controls::graphLaunches},
    {"GRAPHS_MADE", &Controls::graphsMade},
};

std::mutex cardLock;
const char* failedCall = "";
// A cleaner's calls must not use up the count.
std::optional<pthread_t> failingThread;
thread_local Handle current = 0;

Controls fromEnvironment() {
    Controls initial;
    // The driver reads the list up to its first invalid entry, and the only card here is number 0.
    const char* visible = getenv("CUDA_VISIBLE_DEVICES");
    initial.visibleDevices = !visible || (visible[0] == '0' && (visible[1] == 0 || visible[1] == ','));
    for (const auto& control : NAMED) {
        if (const char* text = getenv((std::string("CUBIC4J_STAND_IN_") + control.name).c_str())) {
            initial.*control.value = atoll(text);
        }
    }
    return initial;
}

const Controls INITIAL = controls = fromEnvironment();

int64_t* named(const char* name) {
    for (const auto& control : NAMED) {
        if (strcmp(control.name, name) == 0) {
            return &(controls.*control.value);
        }
    }
    return nullptr;
}

}  // namespace

Call::Call(const char* name) : lock(cardLock) {
    controls.calls++;
    bool counts = !failingThread || pthread_equal(*failingThread, pthread_self());
    if (counts && controls.failCall > 0 && --controls.failCall == 0) {
        fails = true;
        failedCall = name;
    }
}

void makeCurrent(Handle context) {
    current = context;
}

Result contextState() {
    return current == PRIMARY_CONTEXT ? Result(controls.stickyError) : INVALID_CONTEXT;
}

std::string folder() {
    Dl_info library;
    dladdr(&cardLock, &library);
    std::string path = library.dli_fname;
    return path.substr(0, path.rfind('/'));
}

Handle newHandle() {
    static Handle last = Handle{1} << 40;
    return last += 16;
}

// Returns -1 for an unknown name.
extern "C" int64_t standInGet(const char* name) {
    std::lock_guard<std::mutex> lock(cardLock);
    int64_t* control = named(name);
    return control ? *control : -1;
}

// Returns whether the name is known.
extern "C" int standInSet(const char* name, int64_t value) {
    std::lock_guard<std::mutex> lock(cardLock);
    int64_t* control = named(name);
    if (control) {
        *control = value;
    }
    if (control == &controls.failCall) {
        failingThread = pthread_self();
    }
    return control != nullptr;
}

// The entry point that FAIL_CALL has failed since the last reset, or nothing.
extern "C" const char* standInFailedCall() {
    std::lock_guard<std::mutex> lock(cardLock);
    return failedCall;
}

// Restores the settings and, as no card can, recovers from a fault. The counters go on.
extern "C" void standInReset() {
    std::lock_guard<std::mutex> lock(cardLock);
    if (controls.stickyError != SUCCESS) {
        dropAllWork();
    }
    controls.stickyError = SUCCESS;
    controls.failCall = controls.spoilCaptures = 0;
    failedCall = "";
    for (auto setting : {&Controls::driverVersion, &Controls::nvrtcVersion, &Controls::capability,
                         &Controls::visibleDevices, &Controls::totalBytes}) {
        controls.*setting = INITIAL.*setting;
    }
}

}  // namespace stand_in
