package org.cubic4j.internal.dl4j;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.plan.activations.CappedSoftplus;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.layers.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.layers.recurrent.RnnOutputLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A copy of a network on other parameters, on which DL4J itself computes without touching the original. */
public final class ShadowNetwork {
    private final ModelAdapter original;
    private final ModelAdapter copy;
    private final List<LayerNode> nodes;
    private final IdentityHashMap<Layer, IDropout> unreportedDropouts = new IdentityHashMap<>();
    private final List<OneClassThreshold> thresholds = new ArrayList<>();

    /** The copy takes the number type of {@code parameters}, and follows their changes. */
    public ShadowNetwork(ModelAdapter original, INDArray parameters) {
        this.original = original;
        copy = OneClassThreshold.copyKeepingIt(original, parameters);
        nodes = copy.nodes();
        BackwardRepairs.apply(copy);
        List<LayerNode> originals = original.nodes();
        for (int i = 0; i < nodes.size(); i++) {
            LayerNode node = nodes.get(i);
            if (LayerNoise.isLeftOutOfScore(node)) {
                node.leaves().forEach(layer -> unreportedDropouts.put(layer, layer.getIDropout()));
            }
            if (node.core().orElse(null) instanceof OCNNOutputLayer layer) {
                thresholds.add(new OneClassThreshold(
                        (OCNNOutputLayer) originals.get(i).core().orElseThrow(), layer));
            }
        }
    }

    public ShadowNetwork withoutDropout() {
        nodes.stream().flatMap(node -> node.leaves().stream()).forEach(BackwardRepairs::removeNoise);
        unreportedDropouts.clear();
        return this;
    }

    /** Makes the gradient one to train with: see {@link CappedSoftplus}. */
    public void capSoftplus() {
        for (LayerNode node : nodes) {
            node.leaves().forEach(layer -> CappedSoftplusActivation.putInto(layer, node, original));
        }
    }

    /** Returns DL4J's mean loss without penalties, with the batch's own noise. It leaves {@link #summedGradient}. */
    public double evaluate(Batch batch) {
        load(batch);
        return passes(batch);
    }

    /** Tells whether a layer sets some of its own parameters in DL4J's backward pass. */
    public boolean setsParameters() {
        return !thresholds.isEmpty();
    }

    /** As {@link #evaluate}, and lets such layers do so, in the copy's parameters. Call it once for each batch. */
    public void evaluateAndSetParameters(Batch batch) {
        load(batch);
        thresholds.forEach(OneClassThreshold::borrowWindow);
        passes(batch);
        thresholds.forEach(OneClassThreshold::returnWindow);
    }

    private double passes(Batch batch) {
        return FixedRandomness.with(batch.seed(), () -> {
            copy.model().computeGradientAndScore(LayerWorkspaceMgr.noWorkspaces());
            return copy.model().score() - copy.penalty();
        });
    }

    /** The gradient summed over the examples. For a running statistic it holds DL4J's next change instead. */
    public INDArray summedGradient() {
        return copy.gradientView();
    }

    private void load(Batch batch) {
        DataType type = copy.params().dataType();
        copy.setCounts(original.iteration(), original.epoch());
        thresholds.forEach(threshold -> threshold.hold(original.epoch()));
        boolean reported = batch.layout().indexOf(ReportedScore.MARK) >= 0;
        unreportedDropouts.forEach((layer, dropout) -> layer.setIDropout(reported ? null : dropout));
        nodes.forEach(node -> node.core().ifPresent(layer -> {
            layer.clear();
            layer.clearNoiseWeightParams();
        }));
        int inputs = copy.inputs().size();
        int outputs = copy.outputs().size();
        copy.setFeed(new ModelAdapter.Feed(
                arrays(batch, inputs, BatchLayout::features),
                arrays(batch, outputs, BatchLayout::labels),
                arrays(batch, inputs, BatchLayout::featuresMask),
                arrays(batch, outputs, BatchLayout::labelsMask)));
        for (LayerNode node : nodes) {
            INDArray mask = batch.shaped(BatchLayout.mask(node.name()), type);
            if (mask != null) {
                org.deeplearning4j.nn.api.Layer layer = node.core().orElseThrow();
                layer.setMaskArray(
                        layer instanceof RnnOutputLayer && mask.columns() > 1 ? unfolded(mask, batch.size()) : mask);
            }
            if (copy.truncates()) {
                node.recurrent().ifPresent(layer -> layer.rnnSetTBPTTState(state(batch, node, type)));
            }
        }
    }

    // That layer folds the mask that it is given, and a mask for each output cannot be folded twice.
    private static INDArray unfolded(INDArray mask, int examples) {
        return mask.dup('f')
                .reshape('f', examples, mask.rows() / examples, mask.columns())
                .permute(0, 2, 1);
    }

    private static Map<String, INDArray> state(Batch batch, LayerNode node, DataType type) {
        String prefix = BatchLayout.state(node.name(), "");
        return batch.layout().names().stream()
                .filter(name -> name.startsWith(prefix))
                .collect(Collectors.toMap(
                        name -> name.substring(prefix.length()),
                        name -> Objects.requireNonNull(batch.shaped(name, type))));
    }

    private List<@Nullable INDArray> arrays(Batch batch, int count, IntFunction<String> name) {
        List<@Nullable INDArray> arrays = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            arrays.add(batch.shaped(name.apply(i), copy.params().dataType()));
        }
        return arrays;
    }
}
