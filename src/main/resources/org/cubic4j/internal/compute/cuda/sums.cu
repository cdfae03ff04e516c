// Comes before the kernels that add up. The order of the additions is fixed, so a run repeats to the bit.

// A thread's part in adding up columns, whose rows go to `period` sums in turn. A block serves one slice of the rows of
// one column, for a tile of the turns; its threads are `lanes` groups with one thread for each turn of the tile.
struct Share {
    int column, firstRow, stride;
    int width, lanes, lane;
    // Where the thread's sum goes among those of all slices, or -1.
    int place;
};

__device__ inline Share shareOfThread(int rows, int columns, int period, int lanes, int slices) {
    Share share;
    share.width = period < THREADS ? period : THREADS;
    int tiles = (period + share.width - 1) / share.width;
    int slice = blockIdx.x % slices;
    int turn = blockIdx.x / slices % tiles * share.width + threadIdx.x % share.width;
    share.column = blockIdx.x / slices / tiles;
    share.lanes = lanes;
    share.lane = threadIdx.x / share.width;
    bool works = share.lane < lanes && turn < period;
    share.firstRow = works ? turn + period * (slice * lanes + share.lane) : rows;
    share.stride = period * lanes * slices;
    share.place = works && share.lane == 0 ? (slice * columns + share.column) * period + turn : -1;
    return share;
}

__device__ inline void addUp(double own, const Share& share, double* partials) {
    __shared__ double sums[THREADS];
    sums[threadIdx.x] = own;
    for (int half = share.lanes / 2; half > 0; half /= 2) {
        __syncthreads();
        if (share.lane < half) {
            sums[threadIdx.x] += sums[threadIdx.x + half * share.width];
        }
    }
    if (share.place >= 0) {
        partials[share.place] = sums[threadIdx.x];
    }
    // The next sum overwrites what others may still be reading.
    __syncthreads();
}
