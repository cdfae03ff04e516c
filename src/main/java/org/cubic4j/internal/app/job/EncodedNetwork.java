package org.cubic4j.internal.app.job;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.input.Encoding;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.data.input.Task;
import org.cubic4j.internal.app.job.load.CheckedConfiguration;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A network that has been checked against an encoding, and the way from encoded rows to its input. */
public final class EncodedNetwork {
    private static final List<Integer> HIDDEN = List.of(64, 64);
    private static final int BOTTLENECK = 16;

    public final Encoding encoding;
    public final ModelAdapter net;
    /** Whether the encoding came with the model, and not from this data. */
    public final boolean broughtEncoding;

    final SavedModel saved;
    // One example's shape as the network takes it.
    private long[] shape;

    private EncodedNetwork(SavedModel saved, Encoding encoding) {
        this.saved = new SavedModel(saved.model(), Optional.of(encoding), saved.normaliser(), saved.trained());
        this.encoding = encoding;
        broughtEncoding = saved.encoding().isPresent();
        net = ModelAdapter.of(saved.model());
        shape = new long[] {encoding.features()};
    }

    /** Builds a dense network, with the usual hidden layers if none are given. */
    public static EncodedNetwork dense(Encoding encoding, @Nullable List<Integer> hidden, long seed) {
        List<Integer> widths = new ArrayList<>(List.of(encoding.features()));
        widths.addAll(
                hidden != null
                        ? hidden
                        : encoding.task() == Task.AUTOENCODER
                                ? List.of(64, Math.max(1, Math.min(BOTTLENECK, encoding.features() / 2)), 64)
                                : HIDDEN);
        widths.add(encoding.outputs());
        if (IntStream.range(1, widths.size())
                        .mapToDouble(i -> (widths.get(i - 1) + 1.0) * widths.get(i))
                        .sum()
                > CheckedConfiguration.MOST_PARAMETERS) {
            throw new BadInputException("The network is past the limit of " + CheckedConfiguration.MOST_PARAMETERS
                    + " parameters. Give narrower --layers.");
        }
        boolean classifies = encoding.task() == Task.CLASSIFICATION;
        Activation output = classifies
                ? Activation.SOFTMAX
                : encoding.label() == null && encoding.pixels() != null ? Activation.SIGMOID : Activation.IDENTITY;
        // A narrow bottleneck of ReLUs can die altogether.
        Activation activation = encoding.task() == Task.AUTOENCODER ? Activation.TANH : Activation.RELU;
        DenseNets nets = new DenseNets(
                widths, activation, output, classifies ? LossFunction.MCXENT : LossFunction.MSE, DataType.FLOAT);
        return new EncodedNetwork(
                new SavedModel(nets.create(seed), Optional.empty(), Optional.empty(), false), encoding);
    }

    /** Takes the model's own encoding, or else works one out. Weights from elsewhere get the numbers as they are. */
    public static EncodedNetwork of(SavedModel saved, Source source, boolean needsLabels, Consumer<String> say) {
        Encoding encoding = saved.encoding().orElseGet(() -> {
            Encoding found = source.survey();
            if (saved.trained()) {
                say.accept("The model carries no encoding, so it gets "
                        + (saved.normaliser().isPresent()
                                ? "the numbers through its normaliser"
                                : "numbers as they are, and pixels from 0 to 1"));
            }
            return saved.trained() ? found.unscaled(saved.normaliser().isPresent()) : found;
        });
        EncodedNetwork network = new EncodedNetwork(saved, encoding);
        long outputs = network.outputs();
        if (needsLabels && outputs != encoding.outputs()) {
            throw new BadInputException("The model has " + outputs + " outputs, but " + encoding.task()
                    + " on this data needs " + encoding.outputs() + ". Check --label and --task.");
        }
        return network;
    }

    // DL4J does not say what input a network takes, so this tries flat rows, images and sequences.
    private long outputs() {
        if (net.inputs().size() != 1 || net.outputs().size() != 1) {
            throw new BadInputException(
                    "The command line takes networks with one input and one output. Use the library for others.");
        }
        Encoding.Pixels pixels = encoding.pixels();
        List<long[]> shapes = pixels == null
                ? List.of(shape)
                : List.of(shape, new long[] {pixels.channels(), pixels.height(), pixels.width()}, new long[] {
                    (long) pixels.channels() * pixels.height(), pixels.width()
                });
        List<RuntimeException> failures = new ArrayList<>();
        for (long[] candidate : shapes) {
            shape = candidate;
            try {
                return output(Nd4j.zeros(DataType.FLOAT, 1, encoding.features()))
                        .length();
            } catch (RuntimeException e) {
                failures.add(e);
            }
        }
        throw new BadInputException(
                "The model does not take the data's " + encoding.features() + " features: "
                        + SavedModel.reason(failures.get(0)),
                failures.get(0));
    }

    private INDArray input(INDArray rows) {
        INDArray shaped = rows.castTo(net.params().dataType())
                .reshape(
                        'c',
                        LongStream.concat(LongStream.of(rows.size(0)), Arrays.stream(shape))
                                .toArray());
        saved.normaliser().ifPresent(normaliser -> normaliser.transform(shaped));
        return shaped;
    }

    /** Returns a row of outputs for each encoded row. */
    INDArray output(INDArray rows) {
        INDArray output = net.output(input(rows));
        return output.dup('c').reshape('c', rows.size(0), output.length() / rows.size(0));
    }

    DataSet batch(DataSet rows) {
        INDArray input = input(rows.getFeatures());
        return new DataSet(
                input,
                encoding.label() == null
                        ? input.reshape('c', rows.numExamples(), encoding.features())
                                .dup()
                        : rows.getLabels().castTo(input.dataType()));
    }
}
