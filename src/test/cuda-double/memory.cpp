// The card's memory and the host's pinned memory.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

#include "stand_in.h"

namespace stand_in {
namespace {

// A device address is a host address with these bits set, which no process can have mapped.
constexpr Address TAG = Address{0x70} << 48;
constexpr size_t ALIGNMENT = 256;
// Allocations lie in an arena that is otherwise inaccessible. No int index reaches beyond its margins.
constexpr size_t ARENA = size_t{256} << 30, MARGIN = size_t{32} << 30, GUARD = size_t{1} << 20;
constexpr int MAPPING = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

// The sizes, by host address.
using Blocks = std::map<uintptr_t, size_t>;
// Never destroyed, since the JVM's threads go on while the process exits.
Blocks& allocations = *new Blocks;
Blocks& pinned = *new Blocks;

size_t roundUp(size_t bytes, size_t unit) {
    return (bytes + unit - 1) / unit * unit;
}

size_t inPages(size_t bytes) {
    return roundUp(bytes, getpagesize());
}

bool contains(const Blocks& blocks, uintptr_t address, size_t bytes) {
    auto block = blocks.upper_bound(address);
    if (block == blocks.begin()) {
        return false;
    }
    --block;
    return bytes <= block->second && address - block->first <= block->second - bytes;
}

// Goes round the arena, so that a freed address stays invalid for as long as possible. Returns 0 if nothing is free.
uintptr_t findRoom(size_t bytes) {
    static void* const arena = mmap(nullptr, ARENA, PROT_NONE, MAPPING, -1, 0);
    static const uintptr_t first = uintptr_t(arena) + MARGIN, last = uintptr_t(arena) + ARENA - MARGIN;
    static uintptr_t next = first;
    for (int rounds = 0; arena != MAP_FAILED && rounds < 2;) {
        auto neighbour = allocations.lower_bound(next);
        if (next + bytes > last) {
            next = first;
            rounds++;
        } else if (neighbour != allocations.end() && neighbour->first < next + bytes + GUARD) {
            next = inPages(neighbour->first + neighbour->second) + GUARD;
        } else {
            uintptr_t room = next;
            next += bytes + GUARD;
            return room;
        }
    }
    return 0;
}

}  // namespace

void spoil(void* memory, size_t bytes) {
    memset(memory, 0xff, bytes);
}

Result allocate(Address* address, size_t bytes) {
    if (!address || bytes == 0) {
        return INVALID_VALUE;
    }
    if (bytes > ARENA || int64_t(bytes) > controls.totalBytes - controls.bytesInUse) {
        return OUT_OF_MEMORY;
    }
    size_t mapped = inPages(bytes);
    uintptr_t room = findRoom(mapped);
    if (room == 0 || mprotect(reinterpret_cast<void*>(room), mapped, PROT_READ | PROT_WRITE) != 0) {
        return OUT_OF_MEMORY;
    }
    spoil(reinterpret_cast<void*>(room), mapped);
    // As near to the guard behind it as the alignment allows.
    uintptr_t begin = room + mapped - roundUp(bytes, ALIGNMENT);
    allocations[begin] = bytes;
    controls.bytesInUse += bytes;
    controls.allocations++;
    *address = begin ^ TAG;
    return SUCCESS;
}

Result release(Address address) {
    auto block = allocations.find(address ^ TAG);
    if (block == allocations.end()) {
        return INVALID_VALUE;
    }
    void* room = reinterpret_cast<void*>(block->first - block->first % getpagesize());
    if (mmap(room, inPages(block->second), PROT_NONE, MAPPING | MAP_FIXED, -1, 0) == MAP_FAILED) {
        return UNKNOWN;
    }
    controls.bytesInUse -= block->second;
    allocations.erase(block);
    return SUCCESS;
}

void* resolve(Address address, size_t bytes) {
    return contains(allocations, address ^ TAG, bytes) ? reinterpret_cast<void*>(address ^ TAG) : nullptr;
}

Result pin(void** address, size_t bytes) {
    if (!address || bytes == 0) {
        return INVALID_VALUE;
    }
    if (posix_memalign(address, ALIGNMENT, bytes) != 0) {
        return OUT_OF_MEMORY;
    }
    spoil(*address, bytes);
    pinned[uintptr_t(*address)] = bytes;
    controls.pinnedBytes += bytes;
    return SUCCESS;
}

Result unpin(void* address) {
    auto block = pinned.find(uintptr_t(address));
    if (block == pinned.end()) {
        return INVALID_VALUE;
    }
    controls.pinnedBytes -= block->second;
    pinned.erase(block);
    free(address);
    return SUCCESS;
}

bool isPinned(const void* address, size_t bytes) {
    return contains(pinned, uintptr_t(address), bytes);
}

}  // namespace stand_in
