package org.cubic4j.internal.network;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.layers.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.layers.recurrent.RnnOutputLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A copy of a network on other parameters, on which DL4J itself computes without touching the original. */
public final class Shadow {
    private final Net original;
    private final Net copy;
    private final List<Unit> units;
    private final IdentityHashMap<Layer, IDropout> unreportedDropouts = new IdentityHashMap<>();
    private final List<OneClassThreshold> thresholds = new ArrayList<>();

    /** The copy takes the number type of {@code parameters}, and follows their changes. */
    public Shadow(Net original, INDArray parameters) {
        this.original = original;
        copy = OneClassThreshold.copyKeepingIt(original, parameters);
        units = copy.units();
        BackwardRepairs.apply(copy);
        List<Unit> originals = original.units();
        for (int i = 0; i < units.size(); i++) {
            Unit unit = units.get(i);
            if (LayerNoise.isLeftOutOfScore(unit)) {
                unit.leaves().forEach(layer -> unreportedDropouts.put(layer, layer.getIDropout()));
            }
            if (unit.core().orElse(null) instanceof OCNNOutputLayer layer) {
                thresholds.add(new OneClassThreshold(
                        (OCNNOutputLayer) originals.get(i).core().orElseThrow(), layer));
            }
        }
    }

    public Shadow withoutDropout() {
        units.stream().flatMap(unit -> unit.leaves().stream()).forEach(BackwardRepairs::removeNoise);
        unreportedDropouts.clear();
        return this;
    }

    /** Makes the gradient one to train with: see {@link CappedSoftplus}. */
    public void capSoftplus() {
        for (Unit unit : units) {
            unit.leaves().forEach(layer -> CappedSoftplusActivation.putInto(layer, unit, original));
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
        return Replay.with(batch.seed(), () -> {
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
        units.forEach(unit -> unit.core().ifPresent(layer -> {
            layer.clear();
            layer.clearNoiseWeightParams();
        }));
        int inputs = copy.inputs().size();
        int outputs = copy.outputs().size();
        copy.setFeed(new Net.Feed(
                arrays(batch, inputs, Layout::features),
                arrays(batch, outputs, Layout::labels),
                arrays(batch, inputs, Layout::featuresMask),
                arrays(batch, outputs, Layout::labelsMask)));
        for (Unit unit : units) {
            INDArray mask = batch.shaped(Layout.mask(unit), type);
            if (mask != null) {
                org.deeplearning4j.nn.api.Layer layer = unit.core().orElseThrow();
                layer.setMaskArray(
                        layer instanceof RnnOutputLayer && mask.columns() > 1 ? unfolded(mask, batch.size()) : mask);
            }
            if (copy.truncates()) {
                unit.recurrent().ifPresent(layer -> layer.rnnSetTBPTTState(state(batch, unit, type)));
            }
        }
    }

    // That layer folds the mask that it is given, and a mask for each output cannot be folded twice.
    private static INDArray unfolded(INDArray mask, int examples) {
        return mask.dup('f')
                .reshape('f', examples, mask.rows() / examples, mask.columns())
                .permute(0, 2, 1);
    }

    private static Map<String, INDArray> state(Batch batch, Unit unit, DataType type) {
        String prefix = Layout.state(unit, "");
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
