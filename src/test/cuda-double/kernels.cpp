// Runs a launch: block after block, and a block's threads one after the other from barrier to barrier. Even blocks
// begin with their first thread and odd ones with their last, since either order hides some missing barriers.
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <ucontext.h>

#include <atomic>
#include <cstdlib>

#include "stand_in.h"

namespace stand_in {
namespace {

constexpr unsigned MOST_THREADS = 1024;
// Not a multiple of a page, so that the tops of the stacks do not compete for the same lines of the cache.
constexpr size_t STACK_BYTES = (64 << 10) + 320;

// The launch that is running. The card's lock allows only one.
Function running;
const void* runningArguments;

// ---- Fibers. The compiler's own jumps switch between them, since swapcontext makes a system call each time.

using Jump = void* [5];

struct Fiber {
    Jump resume;
    char* stack;
    bool isStarted, isAtBarrier;
};

Fiber fibers[MOST_THREADS];
Fiber* fiber;
Jump scheduler;

[[noreturn]] __attribute__((noipa)) void jumpTo(Jump target) {
    __builtin_longjmp(target, 1);
}

__attribute__((noipa)) void switchTo(Jump target, Jump back) {
    if (__builtin_setjmp(back) == 0) {
        jumpTo(target);
    }
}

void barrier() {
    fiber->isAtBarrier = true;
    switchTo(scheduler, fiber->resume);
}

// A fiber serves its thread of every block.
void serve() {
    while (true) {
        running.kernel->run(runningArguments);
        fiber->isAtBarrier = false;
        switchTo(scheduler, fiber->resume);
    }
}

__attribute__((noipa)) void start() {
    static ucontext_t context;
    if (!fiber->stack) {
        fiber->stack = new char[STACK_BYTES];
    }
    getcontext(&context);
    context.uc_stack = {fiber->stack, 0, STACK_BYTES};
    makecontext(&context, serve, 0);
    fiber->isStarted = true;
    if (__builtin_setjmp(scheduler) == 0) {
        setcontext(&context);
    }
}

// ---- Blocks

// Returns false if only some threads reach a barrier, which is undefined on a card.
bool runAsFibers(const std::vector<Dimensions>& threads) {
    size_t waiting;
    do {
        waiting = 0;
        for (size_t i = 0; i < threads.size(); i++) {
            running.module->thread = threads[i];
            fiber = &fibers[i];
            fiber->isStarted ? switchTo(fiber->resume, scheduler) : start();
            waiting += fibers[i].isAtBarrier;
        }
    } while (waiting == threads.size());
    return waiting == 0;
}

bool runBlock(const std::vector<Dimensions>& threads) {
    Module& module = *running.module;
    spoil(module.sharedBegin, module.sharedEnd - module.sharedBegin);
    if (module.hasBarriers) {
        return runAsFibers(threads);
    }
    for (const Dimensions& thread : threads) {
        module.thread = thread;
        running.kernel->run(runningArguments);
    }
    return true;
}

Dimensions placeOf(uint64_t index, Dimensions size) {
    return {unsigned(index % size.x), unsigned(index / size.x % size.y), unsigned(index / size.x / size.y)};
}

__attribute__((noipa)) Result runGrid(Dimensions grid, const std::vector<Dimensions> (&orders)[2]) {
    for (uint64_t i = 0; i < uint64_t{grid.x} * grid.y * grid.z; i++) {
        running.module->block = placeOf(i, grid);
        if (!runBlock(orders[i % 2])) {
            return LAUNCH_FAILED;
        }
    }
    return SUCCESS;
}

// ---- Faults. The JVM lives on these signals too, so it gets all that do not come from a kernel.

struct sigaction earlier[NSIG];
std::atomic<pthread_t> kernelThread;
sigjmp_buf recovery;

void onFault(int number, siginfo_t* info, void* context) {
    if (pthread_equal(kernelThread, pthread_self())) {
        siglongjmp(recovery, number);
    } else if (earlier[number].sa_flags & SA_SIGINFO) {
        earlier[number].sa_sigaction(number, info, context);
    } else {
        // The instruction runs again, and faults as it would have without us.
        sigaction(number, &earlier[number], nullptr);
    }
}

bool catchFaults() {
    for (int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
        sigaction(number, nullptr, &earlier[number]);
        struct sigaction ours = earlier[number];
        ours.sa_sigaction = onFault;
        ours.sa_flags |= SA_SIGINFO;
        sigaction(number, &ours, nullptr);
    }
    return true;
}

Result runGuarded(Dimensions grid, const std::vector<Dimensions> (&orders)[2]) {
    [[maybe_unused]] static bool catches = catchFaults();
    switch (sigsetjmp(recovery, true)) {
        case 0:
            kernelThread = pthread_self();
            return runGrid(grid, orders);
        case SIGSEGV:
        case SIGBUS:
            return ILLEGAL_ADDRESS;
        default:
            return LAUNCH_FAILED;
    }
}

}  // namespace

Result runKernel(Function function, Dimensions grid, Dimensions block, std::vector<uint64_t> arguments) {
    for (int i = 0; i < function.kernel->parameters; i++) {
        if (int alignment = function.kernel->alignments[i]) {
            if (arguments[i] % alignment != 0) {
                return MISALIGNED_ADDRESS;
            }
            // A pointer that is not the card's becomes one that faults, but only if it is used.
            void* kept = resolve(arguments[i], 0);
            arguments[i] = kept ? uint64_t(kept) : uint64_t{0x71} << 48;
        }
    }
    std::vector<Dimensions> orders[2];
    for (unsigned i = 0; i < block.x * block.y * block.z; i++) {
        orders[0].push_back(placeOf(i, block));
    }
    orders[1].assign(orders[0].rbegin(), orders[0].rend());
    running = function;
    runningArguments = arguments.data();
    function.module->gridSize = grid;
    function.module->blockSize = block;
    function.module->barrier = barrier;
    Result result = runGuarded(grid, orders);
    kernelThread = pthread_t{};
    if (result != SUCCESS) {
        // They were left in the middle of the kernel.
        for (Fiber& each : fibers) {
            each.isStarted = false;
        }
    }
    return result;
}

}  // namespace stand_in
