// What a compiled source shows the card. It includes nothing, since each kernel's compilation reads it.
#pragma once

namespace stand_in {

struct Dimensions {
    unsigned x, y, z;
};

// Exported as standInModule.
struct Module {
    Dimensions thread, block, blockSize, gridSize;
    void (*barrier)();
    char *sharedBegin, *sharedEnd;
    bool hasBarriers;
};

// Exported as standInKernel_NAME.
struct Kernel {
    int parameters;
    // For each parameter, the alignment of what it points at, or 0 if it is no pointer.
    const int* alignments;
    // Runs one thread.
    void (*run)(const void* arguments);
};

}  // namespace stand_in
