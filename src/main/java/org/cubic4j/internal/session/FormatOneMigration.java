package org.cubic4j.internal.session;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.method.kronecker.BlockSizes;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;
import org.cubic4j.internal.state.StoredSections;

/**
 * Migrates a state of format 1, which was one archive in a fixed order, to version 1 of each section. It also held
 * examples. Those that no step had used are set aside for one, and the others are dropped.
 */
final class FormatOneMigration implements AutoCloseable {
    // Format 1 counted the factors' updates, each of which took this many examples.
    private static final int EXAMPLES_IN_AN_UPDATE = 128;
    private static final int LARGEST_BLOCK = 400;

    private final Settings settings;
    private final Engines engines;
    private final Device device;
    private final int length;
    private final List<Batch> unused = new ArrayList<>();

    FormatOneMigration(Settings settings, Engines engines, Vector x) {
        this.settings = settings;
        this.engines = engines;
        device = x.device();
        length = x.length();
    }

    List<Batch> unusedExamples() {
        return unused;
    }

    void migrate(Archive old, StoredSections sections) {
        if (!old.keep(false)) {
            return;
        }
        BiConsumer<String, Content> add = (name, content) -> sections.add(name, 1, device, content::write);
        String engine = old.keep("");
        Content head =
                new Content().value(1).values(engine.codePoints().toArray()).copy(old, 2);
        int[] lengths = old.keep(new int[0]);
        int storedLength = old.keep(0);
        List<WeightLayer> layers =
                engines.serves(Engine.valueOf(engine)) ? engines.layers(Engine.valueOf(engine)) : List.of();
        int[] present = layers.stream().mapToInt(WeightLayer::length).toArray();
        boolean same = Arrays.equals(lengths, present) && storedLength == length;
        // Format 1 took a depthwise convolution's arrays in another order, and trained OCNN's r. Its sums for such a
        // network are of no use, but its examples are.
        boolean forExamples = !same
                && storedLength == length
                && settings instanceof Settings.Kronecker
                && Engine.valueOf(engine) == Engine.DIFFERENCES;
        add.accept("engine", head.values(forExamples ? present : lengths).value(storedLength));
        if (forExamples) {
            BiConsumer<String, Content> drop = (name, content) -> {};
            skip(old, 2);
            migrateKronecker(old, opaque(lengths), drop);
            migrateGathering(old, drop);
        }
        if (!same) {
            return;
        }
        add.accept("counts", new Content().copy(old, 2));
        if (settings instanceof Settings.Kronecker) {
            migrateKronecker(old, layers, add);
            migrateGathering(old, add);
        } else {
            migratePerBatch(old, add);
        }
        if (old.hasMore()) {
            add.accept("remote", new Content().copy(old, 2));
        }
    }

    private static List<WeightLayer> opaque(int[] lengths) {
        return Arrays.stream(lengths)
                .mapToObj(entries -> new WeightLayer(WeightLayer.Kind.OPAQUE, 1, entries, 0, WeightLayer.NO_BIAS))
                .toList();
    }

    private void migrateKronecker(Archive old, List<WeightLayer> layers, BiConsumer<String, Content> add) {
        Content rollback = new Content().vector(next(old, length));
        long steps = old.keep(0L);
        old.keep(0L); // The next inversion, which now comes at once.
        add.accept("kronecker", new Content().value(steps).copy(old, 1));
        add.accept("recovery", rollback.copy(old, 1));
        add.accept(
                "momentum", new Content().vector(next(old, length)).copy(old, 2).value(0));
        migrateFactors(old, layers, add);
        // The step norm, which the next step measures anew.
        old.keep(new double[0]);
        old.keep(new double[0]);
        add.accept("step control", withoutOverfitting(old));
        // What had been found of a stall or of convergence was on the held examples.
        skip(old, 7);
    }

    // The fifth value was a measure of overfitting, which has no use now.
    private static Content withoutOverfitting(Archive old) {
        Content control = new Content().copy(old, 4);
        skip(old, 1);
        return control.copy(old, 1);
    }

    private void migrateFactors(Archive old, List<WeightLayer> layers, BiConsumer<String, Content> add) {
        Content factors = new Content().value(Double.doubleToLongBits(EXAMPLES_IN_AN_UPDATE * old.keep(0.0)));
        IntUnaryOperator then = BlockSizes.forSpeed(layers, LARGEST_BLOCK);
        IntUnaryOperator now = BlockSizes.of(layers);
        for (WeightLayer layer : layers) {
            for (int size : BlockSizes.factors(layer).toArray()) {
                recut(
                        old,
                        BlockSizes.widths(size, then.applyAsInt(size)),
                        BlockSizes.widths(size, now.applyAsInt(size)),
                        factors);
            }
            // A vector of the estimate, and as long a one that followed from it.
            int entries = layer.kind() == WeightLayer.Kind.OPAQUE ? layer.length() : layer.inputs();
            factors.vector(next(old, entries)).copy(old, 1);
            next(old, entries);
            if (layer.kind() != WeightLayer.Kind.OPAQUE && layer.kind() != WeightLayer.Kind.TABLE) {
                next(old, layer.outputs());
                old.keep(0.0);
            }
        }
        add.accept("factors", factors);
    }

    // Cuts a factor into other blocks. Entries that no old block had are 0.
    private static void recut(Archive old, int[] then, int[] now, Content factors) {
        List<double[]> columns = new ArrayList<>();
        for (int width : then) {
            double[] mean = next(old, width * width).toArray();
            next(old, width * width); // Its inverse.
            // Each from the diagonal down.
            IntStream.range(0, width)
                    .forEach(j -> columns.add(Arrays.copyOfRange(mean, j * width + j, (j + 1) * width)));
        }
        Iterator<double[]> column = columns.iterator();
        for (int width : now) {
            factors.entries(IntStream.range(0, width)
                    .mapToObj(j -> Arrays.copyOf(column.next(), width - j))
                    .flatMapToDouble(Arrays::stream)
                    .toArray());
        }
    }

    private void migrateGathering(Archive old, BiConsumer<String, Content> add) {
        add.accept("pace", new Content().copy(old, 2).value(0));
        if (!old.keep(false)) {
            return;
        }
        BatchLayout pooled = layout(old);
        // The examples since the last step; for a queue, also their bytes.
        skip(old, pooled.slots().isEmpty() ? 2 : 1);
        // The search for repeats, which held a hash of each example.
        old.keep(new long[0]);
        skip(old, 3);
        if (pooled.slots().isEmpty()) {
            for (boolean waiting : new boolean[] {true, false}) {
                for (int left = old.keep(0); left > 0; left--) {
                    BatchLayout layout = layout(old);
                    int rows = old.keep(0);
                    setAside(old, layout, rows, waiting ? MathArrays.natural(rows) : new int[0]);
                }
            }
            return;
        }
        int stored = old.keep(0);
        // The pool's own bookkeeping.
        skip(old, 2);
        old.keep(new int[0]);
        old.keep(0);
        setAside(
                old,
                pooled,
                stored,
                BitSet.valueOf(old.keep(new long[0])).stream().toArray());
    }

    private void migratePerBatch(Archive old, BiConsumer<String, Content> add) {
        if (settings instanceof Settings.Paper) {
            add.accept("guard", new Content().vector(next(old, length)).copy(old, 4));
        }
        add.accept("steps", new Content().copy(old, 2));
        // The recent examples, all of which had had their step.
        BatchLayout layout = layout(old);
        old.keep(0);
        int stored = old.keep(0);
        old.keep(0);
        setAside(old, layout, stored, new int[0]);
    }

    private void setAside(Archive old, BatchLayout layout, int rows, int[] wanted) {
        List<Vector> arrays = layout.slots().stream()
                .map(slot -> next(old, rows * slot.width()))
                .toList();
        if (wanted.length == 0) {
            return;
        }
        Batch batch = Batch.allocate(layout, wanted.length, device.dataType());
        unused.add(batch);
        for (int i = 0; i < arrays.size(); i++) {
            int width = layout.slots().get(i).width();
            Vector target = device.host().wrapRows(batch.arrays().get(i));
            for (int row = 0; row < wanted.length; row++) {
                target.view(row * width, width, 1).set(1, arrays.get(i).view(wanted[row] * width, width, 1));
            }
        }
    }

    private static BatchLayout layout(Archive old) {
        List<BatchLayout.Slot> slots = new ArrayList<>();
        for (int left = old.keep(0); left > 0; left--) {
            slots.add(new BatchLayout.Slot(
                    old.keep(""), Arrays.stream(old.keep(new int[0])).boxed().toList(), old.keep(false)));
        }
        return new BatchLayout(slots);
    }

    private static void skip(Archive old, int values) {
        IntStream.range(0, values).forEach(i -> old.keep(0L));
    }

    private static Vector next(Archive old, int entries) {
        return old.next(entries).orElseThrow();
    }

    @Override
    public void close() {
        unused.forEach(Batch::free);
    }

    /** A new section's vectors and values, each in their order. */
    private static final class Content {
        private final List<Consumer<Archive>> entries = new ArrayList<>();

        Content value(long value) {
            entries.add(archive -> archive.keep(value));
            return this;
        }

        Content values(int[] values) {
            entries.add(archive -> archive.keep(values));
            return this;
        }

        /** Takes over so many values, of whatever type. */
        Content copy(Archive old, int count) {
            IntStream.range(0, count).forEach(i -> value(old.keep(0L)));
            return this;
        }

        Content vector(Vector vector) {
            entries.add(archive -> archive.keep(vector));
            return this;
        }

        void entries(double[] vector) {
            entries.add(archive -> archive.next(vector.length).ifPresent(stored -> stored.setEntries(vector)));
        }

        void write(Archive archive) {
            entries.forEach(entry -> entry.accept(archive));
        }
    }
}
