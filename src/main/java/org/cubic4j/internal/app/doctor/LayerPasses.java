package org.cubic4j.internal.app.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.FunctionSpecimens;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.app.doctor.specimen.Specimens;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** Each pass of the fast engine on each specimen. */
final class LayerPasses {
    private LayerPasses() {}

    static Stream<Computation> all() {
        return Stream.concat(Specimens.layers(), FunctionSpecimens.all()).map(LayerPasses::of);
    }

    static Computation of(Specimen specimen) {
        Model net = specimen.create();
        Batch batch = batch(net, specimen);
        return new Computation("The network '" + specimen.name() + "'", device -> passes(net, batch, device));
    }

    // DL4J passes a mask through a 1D convolution in the default type, and fails unless that is the mask's.
    private static Batch batch(Model net, Specimen specimen) {
        DataType usual = Nd4j.dataType();
        DataType floating = Nd4j.defaultFloatingPointType();
        Nd4j.setDefaultDataTypes(DataType.DOUBLE, DataType.DOUBLE);
        try {
            return new BatchReader(NetworkStructure.read(net)).read(specimen.data());
        } finally {
            Nd4j.setDefaultDataTypes(usual, floating);
        }
    }

    private static List<double[]> passes(Model net, Batch batch, Device device) {
        List<double[]> results = new ArrayList<>();
        try (Objective<Batch> objective = Engines.objective(Engine.FAST, net, device);
                Vector x = device.vector((int) net.params().length());
                Vector v = x.zerosLike();
                Vector out = x.zerosLike()) {
            x.setEntries(net.params().toDoubleVector());
            try (Expansion expansion = objective.expand(x, batch)) {
                results.add(new double[] {expansion.loss()});
                expansion.gradient(out);
                results.add(out.toArray());
                for (int round = 0; round < MatrixKernels.REPEATS; round++) {
                    v.setEntries(Parts.normal(round, v.length()).toDoubleVector());
                    expansion.hessianTimes(v, out);
                    results.add(out.toArray());
                }
                results.add(new double[] {expansion.gaussNewton().curvatureAlong(v)});
                results.add(new double[] {expansion.gaussNewton().unclippedLoss()});
                expansion
                        .gaussNewton()
                        .statistics(
                                1,
                                (draws, share) -> draws.stream()
                                        .flatMap(draw -> Stream.of(draw.inputs(), draw.ones(), draw.slopes()))
                                        .forEach(matrix -> results.add(matrix.toArray())));
            }
        }
        return results;
    }
}
