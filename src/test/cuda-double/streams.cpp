// Streams, their capture, and graphs. Work is done as late as a card may do it: when its stream is waited for.
#include <pthread.h>

#include "stand_in.h"

namespace stand_in {
namespace {

enum CaptureMode { GLOBAL, THREAD_LOCAL, RELAXED };

using Works = std::vector<Work>;
using Graph = std::shared_ptr<const Works>;

struct Capture {
    int mode;
    pthread_t thread;
    bool isSpoiled;
    Works works;
};

struct Stream {
    Works due;
    std::unique_ptr<Capture> capture;
};

// Never destroyed, since the JVM's threads go on while the process exits.
Registry<Stream>& streams = *new Registry<Stream>;
Registry<Graph>& graphs = *new Registry<Graph>;
Registry<Graph>& executables = *new Registry<Graph>;
// No other stream waits for it, so work that lands here by mistake is never seen done.
Stream& defaultStream = *new Stream;

Stream* find(Handle stream) {
    return stream == 0 ? &defaultStream : streams.find(stream);
}

Result run(const Works& works) {
    for (const Work& work : works) {
        if (Result result = work()) {
            return result;
        }
    }
    return SUCCESS;
}

Result drain(Stream& stream) {
    Result result = run(stream.due);
    stream.due.clear();
    controls.stickyError = result;
    return result;
}

}  // namespace

Handle createStream() {
    return streams.add({});
}

Result destroyStream(Handle handle) {
    Stream* stream = streams.find(handle);
    if (!stream) {
        return INVALID_HANDLE;
    }
    // A card finishes the work too, and tells of a fault only at a later call.
    drain(*stream);
    streams.remove(handle);
    return SUCCESS;
}

bool isStream(Handle stream) {
    return find(stream) != nullptr;
}

Result enqueue(Handle handle, Work work) {
    Stream* stream = find(handle);
    if (!stream) {
        return INVALID_HANDLE;
    }
    if (stream->capture && stream->capture->isSpoiled) {
        return STREAM_CAPTURE_INVALIDATED;
    }
    (stream->capture ? stream->capture->works : stream->due).push_back(std::move(work));
    return SUCCESS;
}

Result synchronize(Handle stream) {
    if (Result refusal = refuseInCapture(stream)) {
        return refusal;
    }
    controls.synchronisations++;
    return drain(*find(stream));
}

void dropAllWork() {
    defaultStream.due.clear();
    for (auto& [handle, stream] : streams.objects) {
        stream = {};
    }
}

Result beginCapture(Handle handle, int mode) {
    Stream* stream = streams.find(handle);
    if (!stream) {
        return handle == 0 ? STREAM_CAPTURE_UNSUPPORTED : INVALID_HANDLE;
    }
    if (mode < GLOBAL || mode > RELAXED) {
        return INVALID_VALUE;
    }
    if (stream->capture) {
        return ILLEGAL_STATE;
    }
    stream->capture.reset(new Capture{mode, pthread_self(), controls.spoilCaptures > 0, {}});
    controls.spoilCaptures -= stream->capture->isSpoiled;
    return SUCCESS;
}

Result endCapture(Handle handle, Handle* graph) {
    Stream* stream = find(handle);
    if (!stream || !stream->capture) {
        return stream ? ILLEGAL_STATE : INVALID_HANDLE;
    }
    std::unique_ptr<Capture> capture = std::move(stream->capture);
    *graph = 0;
    if (capture->mode != RELAXED && !pthread_equal(capture->thread, pthread_self())) {
        return STREAM_CAPTURE_WRONG_THREAD;
    }
    if (capture->isSpoiled) {
        controls.capturesSpoiled++;
        return STREAM_CAPTURE_INVALIDATED;
    }
    *graph = graphs.add(std::make_shared<Works>(std::move(capture->works)));
    return SUCCESS;
}

bool isCapturing(Handle stream) {
    return isStream(stream) && find(stream)->capture;
}

Result refuseInCapture(Handle stream) {
    if (isCapturing(stream)) {
        find(stream)->capture->isSpoiled = true;
        return STREAM_CAPTURE_UNSUPPORTED;
    }
    return isStream(stream) ? SUCCESS : INVALID_HANDLE;
}

Result refuseInAnyCapture() {
    Result result = SUCCESS;
    for (auto& [handle, stream] : streams.objects) {
        Capture* capture = stream.capture.get();
        if (capture && capture->mode != RELAXED
                && (capture->mode == GLOBAL || pthread_equal(capture->thread, pthread_self()))) {
            result = refuseInCapture(handle);
        }
    }
    return result;
}

Result refuseInEveryCapture() {
    Result result = SUCCESS;
    for (auto& [handle, stream] : streams.objects) {
        if (stream.capture) {
            result = refuseInCapture(handle);
        }
    }
    return result;
}

Result instantiate(Handle graph, Handle* executable) {
    Graph* found = graphs.find(graph);
    if (!found || !executable) {
        return INVALID_VALUE;
    }
    controls.graphsMade++;
    *executable = executables.add(*found);
    return SUCCESS;
}

Result launchGraph(Handle executable, Handle stream) {
    Graph* found = executables.find(executable);
    if (!found) {
        return INVALID_VALUE;
    }
    if (Result refusal = refuseInCapture(stream)) {
        return refusal;
    }
    controls.graphLaunches++;
    // The launch shares the graph, which may be destroyed before it has run.
    return enqueue(stream, [graph = *found] { return run(*graph); });
}

Result destroyGraph(Handle graph) {
    return graphs.remove(graph) ? SUCCESS : INVALID_VALUE;
}

Result destroyExecutable(Handle executable) {
    return executables.remove(executable) ? SUCCESS : INVALID_VALUE;
}

}  // namespace stand_in
