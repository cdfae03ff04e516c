package org.cubic4j.random;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.Nets;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.dl4j.BackwardRepairs;
import org.cubic4j.internal.dl4j.Configurations;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeConvolutional;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeRecurrent;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LearnedSelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.preprocessor.RnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Sgd;

/** Draws a MultiLayerNetwork or a ComputationGraph, and a batch for it. DL4J refuses some of the combinations. */
final class RandomNetwork {
    private static final int ATTEMPTS = 20_000;
    private static final Set<String> RULED =
            NetworkPlanner.supportedTypes().stream().map(Class::getSimpleName).collect(Collectors.toSet());
    private static final int TABLE_ROWS = 7;
    private static final String INPUT = "in";

    private final Draws draws;
    private final HiddenLayers hidden;
    // More than the engines' own check looks at, now and then.
    private final int rows;
    private final int steps;
    private final List<Layer> layers = new ArrayList<>();
    // What each layer gets, and last what the head gets.
    private final List<InputType> types = new ArrayList<>();

    private boolean masksFit = true;

    private RandomNetwork(Draws draws) {
        this.draws = draws;
        hidden = new HiddenLayers(draws);
        rows = draws.oneOf(List.of(3, 4, 10));
        steps = draws.between(3, 5);
    }

    /** Draws until a network has a layer of the named class, and DL4J itself can take a step on it. */
    static Specimen draw(int seed, String layerClass) {
        Draws draws = new Draws(seed);
        // Otherwise nearly every network would have some layer that sends it to central differences.
        boolean onlyRules = RULED.contains(layerClass) && !draws.oneIn(3);
        Predicate<List<String>> wanted =
                classes -> classes.contains(layerClass) && (!onlyRules || RULED.containsAll(classes));
        RuntimeException refusal = null;
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            try {
                Optional<Specimen> specimen = new RandomNetwork(draws).specimen("seed " + seed, wanted);
                if (specimen.filter(RandomNetwork::dl4jTrains).isPresent()) {
                    return specimen.get();
                }
            } catch (RuntimeException e) {
                refusal = e;
            }
        }
        throw new AssertionError(
                "No network that DL4J trains has a " + layerClass + ". Draw it, or excuse it.", refusal);
    }

    private static boolean dl4jTrains(Specimen specimen) {
        Model net = specimen.create();
        if (!Dl4jFaults.leaveAnAnswer(net, specimen.data())) {
            return false;
        }
        INDArray start = net.params().dup();
        Specimen.fit(net, specimen.data());
        double step = net.params().distance2(start);
        return Double.isFinite(net.score() + step) && step > 0 && hasWeightsToTrain(net);
    }

    private static boolean hasWeightsToTrain(Model net) {
        return Parameter.list(ModelAdapter.of(net)).stream()
                .anyMatch(parameter -> parameter.role() == Parameter.Role.TRAINED);
    }

    private Optional<Specimen> specimen(String name, Predicate<List<String>> wanted) {
        Supplier<INDArray> features = draws.oneIn(8) ? indices() : numbers();
        for (int i = draws.between(1, 3); i > 0; i--) {
            add(hidden.after(lastType()));
        }
        Head head = head();
        boolean graph = draws.oneIn(2);
        List<Head> heads =
                graph && draws.oneIn(3) ? List.of(head, Head.after(types.get(1), rows, draws)) : List.of(head);
        if (!wanted.test(Stream.concat(layers.stream(), heads.stream().map(Head::layer))
                .flatMap(LayerClasses::within)
                .map(layer -> layer.getClass().getSimpleName())
                .toList())) {
            return Optional.empty();
        }
        boolean masked = types.get(0) instanceof InputTypeRecurrent && masksFit && draws.oneIn(2);
        INDArray[] labelsMasks =
                heads.stream().map(each -> each.mask().get().orElse(null)).toArray(INDArray[]::new);
        MultiDataSet data = new org.nd4j.linalg.dataset.MultiDataSet(
                new INDArray[] {features.get()},
                heads.stream().map(each -> each.labels().get()).toArray(INDArray[]::new),
                masked ? new INDArray[] {stepMask()} : null,
                Arrays.stream(labelsMasks).allMatch(Objects::isNull) ? null : labelsMasks);
        List<String> parts = new ArrayList<>(List.of(types.get(0) + (masked ? " masked" : "")));
        layers.forEach(layer -> parts.add(describe(layer)));
        for (int i = 0; i < heads.size(); i++) {
            parts.add(describe(heads.get(i).layer()) + (labelsMasks[i] == null ? "" : " masked"));
        }
        Supplier<Model> maker = graph ? graph(heads, parts) : chain(head);
        return Optional.of(new Specimen(name + (graph ? ", graph " : ", chain ") + parts, maker, data));
    }

    private static String describe(Layer layer) {
        return LayerClasses.within(layer)
                .map(part -> part.getClass().getSimpleName() + (part.getIDropout() == null ? "" : "+dropout"))
                .collect(Collectors.joining(" of "));
    }

    private InputType lastType() {
        return types.get(types.size() - 1);
    }

    private void add(Layer layer) {
        InputPreProcessor preprocessor = layer.getPreProcessorForInputType(lastType());
        InputType input = preprocessor == null ? lastType() : preprocessor.getOutputType(lastType());
        layer.setNIn(input, false);
        InputType output = layer.getOutputType(layers.size(), input);
        // A dense layer on a sequence works on its steps, and DL4J makes a sequence of them again.
        if (preprocessor instanceof RnnToFeedForwardPreProcessor) {
            output = InputType.recurrent(
                    output.arrayElementsPerExample(), ((InputTypeRecurrent) lastType()).getTimeSeriesLength());
        }
        Layer core = Configurations.unwrapped(layer);
        // DL4J claims that a pooled sequence is still one.
        if (core instanceof GlobalPoolingLayer && output instanceof InputTypeRecurrent pooled) {
            output = InputType.feedForward(pooled.getSize());
        }
        // Most layers that change the number of steps pass on the old mask, and native code may then overrun it.
        if (output instanceof InputTypeRecurrent sequence && sequence.getTimeSeriesLength() != steps) {
            masksFit &= core instanceof Convolution1DLayer
                    || core instanceof Subsampling1DLayer
                    || core instanceof LearnedSelfAttentionLayer;
        }
        layers.add(layer);
        types.add(output);
    }

    private Head head() {
        if (lastType() instanceof InputTypeConvolutional image
                && image.getFormat() == CNN2DFormat.NCHW
                && draws.oneIn(6)) {
            add(draws.penalized(new ConvolutionLayer.Builder(1, 1)
                    .convolutionMode(ConvolutionMode.Same)
                    .nOut(Head.DETECTOR_CHANNELS)
                    .activation(Activation.IDENTITY)));
            return Head.detector(image, rows);
        }
        return Head.after(lastType(), rows, draws);
    }

    private Supplier<INDArray> numbers() {
        RNNFormat sequences = draws.oneIn(4) ? RNNFormat.NWC : RNNFormat.NCW;
        CNN2DFormat images = draws.oneIn(4) ? CNN2DFormat.NHWC : CNN2DFormat.NCHW;
        InputType sequence = InputType.recurrent(draws.width(), steps, sequences);
        InputType image = InputType.convolutional(4, draws.oneOf(List.of(4, 6)), draws.between(2, 3), images);
        InputType volume = InputType.convolutional3D(Convolution3D.DataFormat.NCDHW, 3, 2, 3, 2);
        InputType row = InputType.feedForward(draws.width());
        types.add(draws.oneOf(List.of(row, row, sequence, sequence, sequence, sequence, image, image, image, volume)));
        long[] shape = lastType().getShape(true);
        shape[0] = rows;
        return () -> draws.normal(shape);
    }

    private Supplier<INDArray> indices() {
        boolean sequences = draws.oneIn(2);
        types.add(sequences ? InputType.recurrent(TABLE_ROWS, steps) : InputType.feedForward(TABLE_ROWS));
        Layer table = hidden.embedding(TABLE_ROWS, sequences);
        long width = ((FeedForwardLayer) table).getNOut();
        layers.add(table);
        types.add(sequences ? InputType.recurrent(width, steps) : InputType.feedForward(width));
        return () -> Nd4j.createFromArray(DoubleStream.generate(() -> draws.between(0, TABLE_ROWS - 1))
                        .limit(sequences ? (long) rows * steps : rows)
                        .toArray())
                .reshape(rows, sequences ? steps : 1);
    }

    /** Padding at the end or gaps anywhere, but a step for each example. */
    private INDArray stepMask() {
        boolean gaps = draws.oneIn(3);
        INDArray mask = gaps ? draws.coinFlips(rows, steps) : Nd4j.zeros(DataType.DOUBLE, rows, steps);
        for (int row = 0; row < rows; row++) {
            int present = draws.between(0, steps - 1);
            mask.get(NDArrayIndex.point(row), NDArrayIndex.interval(gaps ? present : 0, present + 1))
                    .assign(1);
        }
        return mask;
    }

    private static NeuralNetConfiguration.Builder base() {
        return Nets.base().updater(new Sgd(1)).activation(Activation.TANH);
    }

    private Supplier<Model> chain(Head head) {
        MultiLayerConfiguration conf = base().list(
                        Stream.concat(layers.stream(), Stream.of(head.layer())).toArray(Layer[]::new))
                .setInputType(types.get(0))
                .validateOutputLayerConfig(false)
                .build();
        return () -> Nets.init(conf.clone());
    }

    private Supplier<Model> graph(List<Head> heads, List<String> parts) {
        GraphBuilder builder = base().graphBuilder().addInputs(INPUT).setInputTypes(types.get(0));
        List<String> names = new ArrayList<>(List.of(INPUT));
        for (int i = 0; i < layers.size(); i++) {
            String name = "layer" + i;
            builder.addLayer(name, layers.get(i), names.get(i));
            names.add(draws.oneIn(3) ? Vertices.after(name, types.get(i + 1), builder, draws, parts) : name);
        }
        builder.addLayer("out0", heads.get(0).layer(), names.get(layers.size()));
        if (heads.size() > 1) {
            builder.addLayer("out1", heads.get(1).layer(), names.get(1));
        }
        ComputationGraphConfiguration conf = builder.setOutputs(IntStream.range(0, heads.size())
                        .mapToObj(i -> "out" + i)
                        .toArray(String[]::new))
                .validateOutputLayerConfig(false)
                .build();
        return () -> {
            // A configuration's clone forgets some of its vertices' settings.
            ComputationGraph net = new ComputationGraph(conf);
            net.init();
            // Or DL4J would drop in place from an input that two layers read.
            List<LayerNode> nodes = ModelAdapter.of(net).nodes();
            nodes.stream()
                    .filter(node -> BackwardRepairs.sharesInput(node, nodes))
                    .forEach(node -> node.core().ifPresent(layer -> layer.allowInputModification(false)));
            return net;
        };
    }
}
