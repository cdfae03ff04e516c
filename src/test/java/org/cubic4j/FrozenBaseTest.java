package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.plan.Op;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;

/** A frozen base runs once on a batch. */
@ExtendWith(DefaultToDouble.class)
class FrozenBaseTest {
    private static Specimen specimen() {
        return Parts.chain(
                "frozen base",
                Parts.IMAGE,
                new FrozenLayer(Parts.conv().build()),
                new FrozenLayer(new BatchNormalization()),
                new SubsamplingLayer.Builder(2, 2).build(),
                Parts.dense().build(),
                Parts.out());
    }

    @ParameterizedTest
    @ValueSource(longs = {1 << 26, 1 << 17})
    void aPreparedBatchHasTheSameGradientAndNoConvolution(long bytes) {
        Specimen specimen = specimen();
        Model net = specimen.create();
        NetworkStructure network = NetworkStructure.readTrainedPart(ModelAdapter.of(net));
        Batch batch = new BatchReader(network).read(specimen.data());
        try (HostDevice device = Devices.host(DataType.DOUBLE)) {
            SyncedVector all = device.mirror(device.wrap(net.params()));
            Vector x = network.trainedPart(all.onDevice());
            TrainingLoss trainingLoss =
                    new Engines(network, Engine.FAST, all).trainingLoss(Engine.FAST, new MemoryBudget(bytes, 0));
            Vector expected = x.zerosLike();
            Vector gradient = x.zerosLike();
            double loss = trainingLoss.objective().gradient(x, Batches.of(batch), expected);

            Batch prepared = trainingLoss.preparation().prepare(batch);

            assertThat(NetworkPlanner.of(network).plan(prepared.layout(), 1).ops())
                    .noneMatch(op -> op instanceof Op.Convolution || op instanceof Op.Maximum);
            assertThat(trainingLoss.objective().gradient(x, Batches.of(prepared), gradient))
                    .isCloseTo(loss, within(1e-12));
            assertThat(gradient.toArray()).containsExactly(expected.toArray(), within(1e-12));
            assertThat(prepared.hashRows(device).examples())
                    .containsExactly(batch.hashRows(device).examples());
            trainingLoss.preparation().close();
            trainingLoss.objective().close();
        }
    }
}
