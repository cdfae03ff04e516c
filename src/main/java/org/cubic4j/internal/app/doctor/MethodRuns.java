package org.cubic4j.internal.app.doctor;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.cubic4j.Cubic;
import org.cubic4j.Curvature;
import org.cubic4j.Minimizer;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.app.doctor.specimen.Specimens;
import org.cubic4j.internal.compute.Device;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.dataset.adapter.SingletonMultiDataSetIterator;
import org.nd4j.linalg.learning.config.NoOp;

/** A few steps of each method, through the public classes. They open devices of their own, of the given one's kind. */
final class MethodRuns {
    private static final int STEPS = 4;
    // One for each kind of preconditioner.
    private static final Set<String> TRAINED = Set.of("dense", "residual", "embedding sequence", "LSTM, masked");

    private MethodRuns() {}

    static Stream<Computation> all() {
        Specimen plain = Parts.chain("dense", Parts.FLAT, Parts.dense().build(), Parts.out());
        return Stream.of(
                        Specimens.layers()
                                .filter(specimen -> TRAINED.contains(specimen.name()))
                                .map(specimen -> dropIn("The default method", specimen, Cubic::builder)),
                        Stream.of(
                                dropIn(
                                        "The paper's method",
                                        plain,
                                        () -> Cubic.builder().paper(0.01, 5).hessianBatchSize(Parts.ROWS)),
                                curvature(plain)),
                        Arrays.stream(Algorithm.values()).map(algorithm -> minimizer(algorithm, plain)))
                .flatMap(runs -> runs);
    }

    private static Computation dropIn(String method, Specimen specimen, Supplier<Cubic.Builder> builder) {
        return move(method + " on '" + specimen.name() + "'", specimen, (net, backend) -> {
            builder.get().backend(backend).build().attach(net);
            try {
                return specimen.train(net, STEPS);
            } finally {
                Cubic.release(net, new NoOp());
            }
        });
    }

    private static Computation minimizer(Algorithm algorithm, Specimen specimen) {
        return move("The method " + algorithm, specimen, (net, backend) -> {
            Minimizer.Builder builder = Minimizer.builder().algorithm(algorithm).maxSteps(STEPS);
            if (!Set.of(Algorithm.ARC, Algorithm.SUBSAMPLED_ARC, Algorithm.STOCHASTIC_TENSOR)
                    .contains(algorithm)) {
                builder.lipschitz(20, 10);
            }
            if (algorithm != Algorithm.SGD && algorithm != Algorithm.ADAGRAD) {
                builder.tolerance(0.05);
            }
            if (algorithm == Algorithm.STOCHASTIC_CUBIC) {
                builder.subsolver(Cubic.lanczosSubsolver());
            }
            return builder.backend(backend)
                    .build()
                    .minimize(net, new SingletonMultiDataSetIterator(specimen.data()))
                    .point();
        });
    }

    // The move, since the weights themselves would agree even if they had hardly changed.
    private static Computation move(String name, Specimen specimen, BiFunction<Model, Backend, double[]> run) {
        return new Computation(name, device -> {
            Model net = create(specimen, device);
            double[] start = net.params().toDoubleVector();
            double[] end = run.apply(net, device.backend());
            Arrays.setAll(end, i -> end[i] - start[i]);
            return List.of(end);
        });
    }

    private static Computation curvature(Specimen specimen) {
        return new Computation("Curvature's eigenvalues and trace", device -> {
            try (Curvature of =
                    Curvature.of(create(specimen, device), specimen.data(), Engine.FAST, device.backend())) {
                return List.of(new double[] {
                    of.smallestEigenvalue(), of.largestEigenvalue(), of.trace().value()
                });
            }
        });
    }

    private static Model create(Specimen specimen, Device device) {
        Model net = specimen.create();
        return net instanceof MultiLayerNetwork chain
                ? chain.convertDataType(device.dataType())
                : ((ComputationGraph) net).convertDataType(device.dataType());
    }
}
