package org.cubic4j.internal.dl4j;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntFunction;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Makes batches of what DL4J's caller supplied, with the masks as DL4J passes them on to each layer. */
public final class BatchReader {
    private final NetworkStructure network;
    private final EmptyExamples emptyExamples;
    private @Nullable ModelAdapter maskCarrier;

    public BatchReader(NetworkStructure network) {
        this.network = network;
        emptyExamples = new EmptyExamples(network.nodes());
    }

    /** Reads the batch that {@code fit} is at, with the recurrent state if it is a segment. */
    public Batch current() {
        ModelAdapter net = network.net();
        Map<String, INDArray> named = named(net.feed());
        addLayerMasks(network.nodes(), named);
        if (net.truncates()) {
            network.nodes()
                    .forEach(node -> node.recurrent()
                            .ifPresent(layer -> new TreeMap<>(layer.rnnGetTBPTTState())
                                    .forEach((key, state) -> named.put(BatchLayout.state(node.name(), key), state))));
        }
        return emptyExamples.checked(Batch.of(named));
    }

    public Batch read(org.nd4j.linalg.dataset.api.DataSet data) {
        return read(new ModelAdapter.Feed(
                Collections.singletonList(data.getFeatures()),
                Collections.singletonList(data.getLabels()),
                Collections.singletonList(data.getFeaturesMaskArray()),
                Collections.singletonList(data.getLabelsMaskArray())));
    }

    public Batch read(MultiDataSet data) {
        return read(new ModelAdapter.Feed(
                ModelAdapter.Feed.list(data.getFeatures()),
                ModelAdapter.Feed.list(data.getLabels()),
                ModelAdapter.Feed.list(data.getFeaturesMaskArrays()),
                ModelAdapter.Feed.list(data.getLabelsMaskArrays())));
    }

    private Batch read(ModelAdapter.Feed feed) {
        Map<String, INDArray> named = named(feed);
        if (named.size() > feed.features().size() + feed.labels().size()) {
            // On a copy, since the network itself may be in the middle of another batch.
            if (maskCarrier == null) {
                maskCarrier = OneClassThreshold.copyKeepingIt(
                        network.net(), network.net().params());
            }
            maskCarrier.setFeed(feed);
            named = named(maskCarrier.feed());
            addLayerMasks(maskCarrier.nodes(), named);
        }
        return emptyExamples.checked(Batch.of(named));
    }

    private Map<String, INDArray> named(ModelAdapter.Feed feed) {
        int inputs = network.net().inputs().size();
        int outputs = network.net().outputs().size();
        Map<String, INDArray> named = new LinkedHashMap<>();
        add(feed.features(), BatchLayout::features, named);
        add(feed.labels(), BatchLayout::labels, named);
        if (feed.features().size() != inputs || feed.labels().size() != outputs || named.size() != inputs + outputs) {
            throw new IllegalArgumentException("A batch needs both features and labels, and at least one example. This"
                    + " network takes " + inputs + " array(s) of features and " + outputs + " of labels.");
        }
        add(feed.featuresMasks(), BatchLayout::featuresMask, named);
        add(feed.labelsMasks(), BatchLayout::labelsMask, named);
        return named;
    }

    private static void add(List<@Nullable INDArray> arrays, IntFunction<String> name, Map<String, INDArray> named) {
        for (int i = 0; i < arrays.size(); i++) {
            INDArray array = arrays.get(i);
            if (array != null && !array.isEmpty() && array.rank() > 0) {
                named.put(name.apply(i), array);
            }
        }
    }

    private static void addLayerMasks(List<LayerNode> nodes, Map<String, INDArray> named) {
        for (LayerNode node : nodes) {
            // That layer makes its own mask from each input.
            if (!(node.live() instanceof org.deeplearning4j.nn.layers.recurrent.MaskZeroLayer)) {
                node.core()
                        .map(org.deeplearning4j.nn.api.Layer::getMaskArray)
                        .ifPresent(mask -> named.put(BatchLayout.mask(node.name()), mask));
            }
        }
    }
}
