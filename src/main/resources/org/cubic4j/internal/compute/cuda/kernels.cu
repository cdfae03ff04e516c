// The kernels that are not generated from a formula. Kernels.java launches them.

KERNEL clear(const double*, int64 count, real* out) {
    EACH(i, count) {
        out[i] = 0;
    }
}

// Copies or adds rows x columns entries between two layouts, each given by its strides.
KERNEL copyBlock(const double*, int64 rows, int64 columns, const real* in, int64 inRow, int64 inColumn,
                 real* out, int64 outRow, int64 outColumn, int64 adds) {
    EACH(i, rows * columns) {
        int row = i % (int) rows;
        int column = i / (int) rows;
        real entry = in[row * inRow + column * inColumn];
        real* target = out + row * outRow + column * outColumn;
        *target = adds ? *target + entry : entry;
    }
}

KERNEL scaleRows(const double*, int64 rows, int64 count, const real* factors, real* matrix) {
    EACH(i, count) {
        matrix[i] *= factors[i % (int) rows];
    }
}

// Sets each entry to its row's sum or largest entry. As in Java, a NaN is the largest.
KERNEL spreadRows(const double*, int64 rows, int64 count, int64 largest, const real* in, real* out) {
    EACH(row, rows) {
        double reduced = in[row];
        for (int i = row + rows; i < count; i += rows) {
            double entry = in[i];
            reduced = !largest ? reduced + entry : entry > reduced || entry != entry ? entry : reduced;
        }
        for (int i = row; i < count; i += rows) {
            out[i] = (real) reduced;
        }
    }
}

// Each entry that a route reaches gathers its own sources, so no two threads write to one. The table lists the cells
// reached, then where each one's sources begin and the last end, then the sources.
KERNEL route(const double* weight, int64 cells, int64 grain, const int* table, const real* in, int64 adds, real* out) {
    const int* starts = table + cells;
    const int* sources = starts + cells + 1;
    EACH(i, cells * grain) {
        int cell = i / (int) grain;
        int within = i % (int) grain;
        real sum = 0;
        for (int source = starts[cell]; source < starts[cell + 1]; source++) {
            sum += in[sources[source] * grain + within];
        }
        real* target = out + table[cell] * grain + within;
        *target = (real) *weight * sum + (adds ? *target : 0);
    }
}

KERNEL addSlices(const double*, int64 count, int64 slices, const double* partials, real* out) {
    EACH(i, count) {
        double sum = 0;
        for (int slice = 0; slice < slices; slice++) {
            sum += partials[slice * count + i];
        }
        out[i] = (real) sum;
    }
}

// The n-th number, from 1, of Java's SplittableRandom with this seed: Steele, Lea and Flood's SplitMix64.
__device__ inline unsigned long long splitMix(unsigned long long seed, int n) {
    unsigned long long z = seed + n * 0x9e3779b97f4a7c15ULL;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
    return z ^ z >> 31;
}

// The very numbers of GaussianBlocks.java: four levels of 12 bits from each long. The key comes in two halves.
KERNEL gaussian(const double* key, int64 count, int64 block, const real* quantiles, real* out) {
    unsigned long long whole = (unsigned long long) key[0] << 32 | (unsigned long long) key[1];
    EACH(i, count) {
        int within = i % (int) block;
        unsigned long long bits = splitMix(splitMix(whole + (i - within), 1), within / 4 + 1);
        out[i] = quantiles[bits >> within % 4 * 12 & 4095];
    }
}
