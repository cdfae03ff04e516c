package org.cubic4j.internal.compute.cuda;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Term;
import org.nd4j.linalg.api.buffer.DataType;

/** Runs formulas and reductions, each as one kernel that is generated the first time that its steps are seen. */
final class FormulaKernels {
    // Blocks beyond this many only leave more partial sums to add.
    private static final int AMPLE_BLOCKS = 512;
    private static final int ROWS_PER_THREAD = 16;

    private final CommandQueue queue;
    private final MemoryPool pool;
    private final Kernels kernels;
    private final DataType type;
    private final ScratchMemory partials;
    private final PendingReductions results;
    private final Map<List<FormulaTrace.Step>, Long> functions = new HashMap<>();

    /** How the threads divide the sums of a matrix's columns; see sums.cu. */
    private record Division(int rows, int columns, int period, int lanes, int tiles, int slices) {
        static Division of(int rows, int columns, int period) {
            int width = Math.min(period, Launcher.THREADS);
            int lanes = Integer.highestOneBit(Launcher.THREADS / width);
            int tiles = (period + width - 1) / width;
            int slices = Math.min(rows / period / lanes / ROWS_PER_THREAD, AMPLE_BLOCKS / (columns * tiles));
            return new Division(rows, columns, period, lanes, tiles, Math.max(1, slices));
        }
    }

    FormulaKernels(CommandQueue queue, MemoryPool pool, Kernels kernels, DataType type) {
        this.queue = queue;
        this.pool = pool;
        this.kernels = kernels;
        this.type = type;
        partials = new ScratchMemory(pool);
        results = new PendingReductions(queue, pool);
    }

    void run(int rows, int columns, ColumnFormula formula) {
        if (rows == 0 || columns == 0) {
            return;
        }
        FormulaTrace trace = new FormulaTrace(pool, rows, columns);
        formula.evaluate(trace);
        if (trace.sumTargets.isEmpty()) {
            queue.launch(
                    function(trace),
                    Kernels.blocksFor((long) rows * columns),
                    trace.constants(),
                    trace.arguments(rows, columns));
            return;
        }
        Division division = Division.of(rows, columns, trace.sumTargets.get(0).rows());
        int count = columns * division.period;
        long bytesOfOne = (long) division.slices * count * Double.BYTES;
        long first = partials.of(trace.sumTargets.size() * bytesOfOne);
        addUp(trace, division, first);
        for (int i = 0; i < trace.sumTargets.size(); i++) {
            kernels.addSlices(count, division.slices, first + i * bytesOfOne, pool.toWrite(trace.sumTargets.get(i)));
        }
    }

    /** Adds up a term over operands of this length, in double. */
    Scalar sum(int length, Function<Formula.Operands, Term> term) {
        if (length == 0) {
            return Scalar.of(0);
        }
        FormulaTrace trace = new FormulaTrace(pool, length, 1);
        trace.addUp(term.apply(trace));
        Division division = Division.of(length, 1, 1);
        return results.add(division.slices, address -> addUp(trace, division, address));
    }

    private void addUp(FormulaTrace trace, Division of, long target) {
        queue.launch(
                function(trace),
                of.columns * of.tiles * of.slices,
                trace.constants(),
                trace.arguments(of.rows, of.columns, of.period, of.lanes, of.slices, target));
    }

    private long function(FormulaTrace trace) {
        return functions.computeIfAbsent(
                trace.steps, steps -> queue.stream.card.function(FormulaSource.of(type, steps), FormulaSource.KERNEL));
    }
}
