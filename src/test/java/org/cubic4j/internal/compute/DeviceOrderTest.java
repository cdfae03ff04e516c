package org.cubic4j.internal.compute;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Calls take effect in their order, however a device delays, replays or caches them. Whole numbers keep it exact. */
class DeviceOrderTest {
    private static final String DEVICES = "org.cubic4j.internal.compute.DeviceContractTest#device";

    private static double[] wholeNumbers(long seed, int count) {
        return new Random(seed).ints(count, -3, 4).asDoubleStream().toArray();
    }

    @ParameterizedTest
    @MethodSource(DEVICES)
    void aRepeatedBurstTakesNewEntriesAndNewFactors(Device device) {
        try (Matrix x = device.matrix(2, 1);
                Matrix y = device.matrix(2, 1);
                Matrix product = device.matrix(1, 1)) {
            List<Scalar> results = new ArrayList<>();
            for (int round = 1; round <= 6; round++) {
                x.setEntries(new double[] {round, 1});
                try (Device.Burst burst = device.burst()) {
                    y.set(round + 1, x);
                    y.add(2, x);
                    device.multiply(Device.Form.AT_B, x, y, 0, product);
                }
                results.add(device.sumLater(product));
            }

            assertThat(results.stream().mapToDouble(Scalar::get).toArray())
                    .containsExactly(IntStream.rangeClosed(1, 6)
                            .mapToDouble(round -> (round + 3) * (round * round + 1))
                            .toArray());
        }
    }

    @ParameterizedTest
    @MethodSource(DEVICES)
    void vectorsLongerThanAnyGridOrStagingAreaArriveWhole(Device device) {
        double[] entries = wholeNumbers(1, 2_200_003);
        try (Vector x = device.vector(entries.length)) {
            x.setEntries(entries);
            x.add(1, x);

            assertThat(device.sum(x)).isEqualTo(2 * Arrays.stream(entries).sum());
            assertThat(Arrays.mismatch(
                            x.toArray(), Arrays.stream(entries).map(z -> 2 * z).toArray()))
                    .isEqualTo(-1);
        }
    }

    @ParameterizedTest
    @MethodSource(DEVICES)
    void anArrayIsLoadedAsItIsAtTheCall(Device device) {
        INDArray batch = Nd4j.zeros(device.dataType(), 3, 2);
        // More kinds than a card keeps, and some of them again.
        double[] values = new Random(1).ints(60, 0, 12).asDoubleStream().toArray();
        List<Scalar> sums = new ArrayList<>();
        try (Matrix target = device.matrix(3, 2)) {
            for (double value : values) {
                batch.putScalar(2, 1, value);
                device.load(batch, target);
                sums.add(device.sumLater(target));
            }
            assertThat(sums.stream().mapToDouble(Scalar::get).toArray()).containsExactly(values);
        }
    }

    @ParameterizedTest
    @MethodSource(DEVICES)
    void aNewVectorIsZeroWhereAnOldOneWasStillInUse(Device device) {
        Scalar before;
        try (Vector old = device.vector(100)) {
            old.fill(3);
            before = device.sumLater(old);
        }
        try (Vector fresh = device.vector(100)) {
            assertThat(fresh.toArray()).containsOnly(0);
        }
        assertThat(before.get()).isEqualTo(300);
    }

    @ParameterizedTest
    @MethodSource(DEVICES)
    void aMirrorFollowsChangesOnEitherSide(Device device) {
        INDArray weights = Nd4j.createFromArray(1.0, 2).castTo(device.dataType());
        SyncedVector mirror = device.mirror(device.host().wrap(weights));

        mirror.toDevice();
        mirror.onDevice().scale(2);
        mirror.changeOnHost(() -> weights.addi(1));
        Scalar first = device.sumLater(mirror.onDevice());
        weights.addi(10);
        mirror.toDevice();
        mirror.onDevice().scale(3);
        mirror.toHost();

        assertThat(first.get()).isEqualTo(8);
        assertThat(weights.toDoubleVector()).containsExactly(39, 45);
    }
}
