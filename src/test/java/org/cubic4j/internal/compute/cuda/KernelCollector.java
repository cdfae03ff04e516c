package org.cubic4j.internal.compute.cuda;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.cubic4j.Cubic;
import org.cubic4j.Curvature;
import org.cubic4j.Minimizer;
import org.cubic4j.Nets;
import org.cubic4j.Zoo;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.compute.cuda.FormulaTrace.Operation;
import org.cubic4j.internal.compute.cuda.FormulaTrace.Step;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** For scripts/check-cuda: runs every layer and method on the stand-in, and writes out the kernels that this takes. */
final class KernelCollector {
    private KernelCollector() {}

    /** Takes the folder to write to. */
    public static void main(String[] args) throws IOException {
        // DL4J pools a mask in the default type.
        Nd4j.setDefaultDataTypes(DataType.DOUBLE, DataType.DOUBLE);
        List<Cubic> methods = List.of(
                Cubic.builder().requireCuda().build(),
                Cubic.builder().requireCuda().paper(0.01, 5).innerSteps(2).build());
        Zoo.exact()
                .forEach(specimen -> methods.forEach(cubic -> {
                    Model net = specimen.create();
                    cubic.attach(net);
                    specimen.train(net, 3);
                    Cubic.release(net, new Adam());
                }));
        Zoo.exact().forEach(KernelCollector::differentiate);
        Stream.of(Algorithm.values()).forEach(KernelCollector::minimize);

        Set<String> sources = new TreeSet<>(Card.shared().sources());
        // In case no layer uses some operation.
        sources.add(FormulaSource.of(
                DataType.DOUBLE,
                Stream.of(Operation.values())
                        .map(operation -> new Step(operation, 0, 0))
                        .toList()));
        String inDouble = KernelSources.of(DataType.DOUBLE, "");
        int count = 0;
        for (String source : sources) {
            for (DataType type : List.of(DataType.FLOAT, DataType.DOUBLE)) {
                Files.writeString(
                        Path.of(args[0], count++ + ".cu"), KernelSources.of(type, source.substring(inDouble.length())));
            }
        }
    }

    private static void differentiate(Specimen specimen) {
        try (Curvature curvature = Curvature.of(specimen.create(), specimen.data(), Engine.AUTO, Backend.CUDA)) {
            curvature.hessianTimes(curvature.gradient());
        }
    }

    private static void minimize(Algorithm algorithm) {
        Minimizer.Builder builder =
                Minimizer.builder().backend(Backend.CUDA).algorithm(algorithm).maxSteps(3);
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
        builder.build().minimize(Nets.regression(), Nets.batches(Nets.data(1, 30), 30));
    }
}
