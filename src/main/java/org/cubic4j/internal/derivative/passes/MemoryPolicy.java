package org.cubic4j.internal.derivative.passes;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;

/**
 * When an expansion spends time to save memory, and how much it then holds. A <i>lean</i> one keeps only what {@link
 * Lifetimes} lists, and works the activations' slopes out again in each pass. The results are the same.
 *
 * @param coupledEntries the most entries in a plan with batch norm, centres or an opaque part that is not lean
 * @param separableEntries the same for any other plan
 */
public record MemoryPolicy(long coupledEntries, long separableEntries) {
    /** A batch that may be cut into chunks is, since that leaves its products faster. */
    public static final MemoryPolicy DEFAULT = new MemoryPolicy(1 << 22, Long.MAX_VALUE);

    /** For batches that stay whole, whatever their plan. */
    public static final MemoryPolicy WHOLE = new MemoryPolicy(DEFAULT.coupledEntries, DEFAULT.coupledEntries);

    // An output's or a softmax's scratch, in sizes of its input.
    private static final int HEAD_COPIES = 10;
    private static final int SOFTMAX_COPIES = 3;

    boolean isLean(Plan plan, int examples) {
        boolean coupled = plan.ops().stream().anyMatch(op -> op instanceof Op.BatchNorm || op instanceof Op.Opaque)
                || !plan.centres().isEmpty();
        return scaled(plan.entries(), plan, examples) > (coupled ? coupledEntries : separableEntries);
    }

    /**
     * Returns the parts in which the statistics are given, so that one part's patches take about half as much as the
     * buffers. Under a mask a part might have no row that counts, and a sink would take it for none of the sample.
     */
    int statisticsParts(Plan plan, int examples) {
        long room = Math.max(2 * coupledEntries, scaled(plan.entries(), plan, examples) / 2);
        long parts = (scaled(patches(plan), plan, examples) + room - 1) / room;
        return plan.masked() ? 1 : (int) Math.max(1, Math.min(examples, parts));
    }

    /** About the most entries that an expansion of so many examples holds. The plan may be for any number. */
    public long entries(Plan plan, int examples) {
        Lifetimes lifetimes = isLean(plan, examples) ? new Lifetimes(plan) : null;
        long values = 0;
        long scratch = 0;
        long tangents = lifetimes == null
                ? 0
                : Arrays.stream(lifetimes.slotLengths()).asLongStream().sum();
        long adjoints = tangents;
        for (Op op : plan.ops()) {
            int buffer = op.out().buffer();
            long length = op.out().length();
            values += lifetimes == null || lifetimes.keepsValue(buffer) ? length : 0;
            values += op instanceof Op.Softmax ? SOFTMAX_COPIES * length : op instanceof Op.Depthwise ? length : 0;
            // A column of ones for the bias.
            values += op.trainedLayers().isEmpty() || op.out().rank() < 2
                    ? 0
                    : length / op.out().size(1);
            if (op instanceof Op.Maximum maximum) {
                values += plan.varies(op.out()) ? length : 0;
                scratch = Math.max(scratch, maximum.gathering() == null ? 0 : maximum.count() * length);
            } else if (op instanceof Op.Lstm) {
                values += LstmPasses.VALUES * length;
                tangents += plan.varies(op.out()) ? LstmPasses.TANGENTS * length : 0;
                adjoints += plan.varies(op.out()) ? LstmPasses.ADJOINTS * length : 0;
            }
            if (plan.varies(op.out()) && lifetimes == null) {
                tangents += length;
                adjoints += 2 * length + slopesKept(op);
            } else if (plan.varies(op.out()) && lifetimes != null) {
                tangents += lifetimes.keepsTangent(buffer) ? length : 0;
                adjoints += lifetimes.keepsAdjoint(buffer) ? length : 0;
            }
        }
        long heads = plan.heads().stream().mapToLong(head -> head.in().length()).sum();
        // The statistics lie on the tangents' memory.
        long statistics = statistics(plan, statisticsParts(plan, examples), examples);
        return scaled(values + scratch + adjoints + HEAD_COPIES * heads, plan, examples)
                + Math.max(scaled(tangents, plan, examples), statistics);
    }

    private static long slopesKept(Op op) {
        if (op instanceof Op.Apply apply) {
            return (PointwisePasses.bends(apply.function()) ? 2L : 1L)
                    * op.out().length();
        }
        return 0;
    }

    private static long statistics(Plan plan, int parts, int examples) {
        Map<WeightLayer, Integer> uses = new HashMap<>();
        plan.ops().forEach(op -> op.trainedLayers().forEach(layer -> uses.merge(layer, 1, Integer::sum)));
        long whole = 0;
        long inParts = 0;
        for (Op op : plan.ops()) {
            for (WeightLayer layer : op instanceof Op.Opaque ? List.<WeightLayer>of() : op.trainedLayers()) {
                boolean perExample = op instanceof Op.BatchNorm || op instanceof Op.Depthwise;
                long rows = perExample
                        ? plan.examples()
                        : op.out().length() / (op instanceof Op.Lstm ? layer.inputs() : layer.outputs());
                long inputs = op instanceof Op.Lookup ? 0 : rows * layer.inputs();
                long slopes = rows * layer.outputs();
                boolean joins = plan.masked() || uses.getOrDefault(layer, 0) > 1;
                whole += rows + (joins || perExample ? slopes : 0) + (op instanceof Op.Depthwise ? slopes : 0);
                whole += (plan.masked() ? slopes : 0) + (joins ? inputs : 0);
                inParts += parts > 1 ? inputs + slopes : !joins && op instanceof Op.Convolution ? inputs : 0;
            }
        }
        return scaled(whole, plan, examples) + scaled(inParts, plan, examples) / parts;
    }

    private static long patches(Plan plan) {
        return plan.ops().stream()
                .mapToLong(op -> op instanceof Op.Convolution convolution
                                && convolution.weights().trained()
                        ? convolution.patches().entries()
                        : 0)
                .sum();
    }

    private static long scaled(long entries, Plan plan, int examples) {
        return entries * examples / plan.examples();
    }
}
