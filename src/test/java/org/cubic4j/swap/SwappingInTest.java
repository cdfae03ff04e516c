package org.cubic4j.swap;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.ToDoubleFunction;
import java.util.stream.LongStream;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Programs that work under DL4J's Adam, each run with and without the one line. */
class SwappingInTest {
    private static final Trainer CUBIC = Trainer.cubic(1);
    private static final Trainer ADAM = Trainer.adam(1e-3, 1);
    private static final Trainer BRISK_ADAM = Trainer.adam(1e-2, 1);

    private static void assertAsGood(ToDoubleFunction<Trainer> program, Trainer adam, double margin) {
        assertThat(program.applyAsDouble(CUBIC)).isLessThan(program.applyAsDouble(adam) + margin);
    }

    @Test
    void noFoldLearnsFromTheOnesBefore() {
        // Three standard errors of 500 coin flips.
        assertThat(Tables.coinFlips(CUBIC)).isBetween(0.43, 0.57);
    }

    @Test
    void aTargetThatFlips() {
        assertAsGood(trainer -> MovingTargets.flips(trainer, 2), BRISK_ADAM, 0);
    }

    @Test
    void aTargetThatDrifts() {
        assertThat(MovingTargets.drift(CUBIC)).isLessThan(1.5 * MovingTargets.drift(BRISK_ADAM));
    }

    @Test
    void qLearningFindsTheTrueValues() {
        assertThat(MovingTargets.qLearning(CUBIC)).isLessThan(1e-4);
    }

    @Test
    void aGanFindsItsDistribution() {
        assertThat(MovingTargets.gan(CUBIC, 2000)).isLessThan(2 * MovingTargets.gan(ADAM, 2000));
    }

    @ParameterizedTest
    @EnumSource(names = {"RenormalizeL2PerLayer", "ClipElementWiseAbsoluteValue", "ClipL2PerLayer"})
    void clippingDisarmsOutliers(GradientNormalization clipping) {
        assertAsGood(trainer -> Tables.outliers(trainer, clipping), ADAM, 0);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void aRareClassCountsByItsWeight(long seed) {
        double[] cubic = Tables.rareClass(Trainer.cubic(seed), 3);
        double[] adam = Tables.rareClass(Trainer.adam(1e-3, seed), 3);
        assertThat(cubic[0]).isLessThan(adam[0] + 0.015);
        assertThat(cubic[0] + cubic[1]).isLessThan(adam[0] + adam[1] + 0.01);
    }

    @ParameterizedTest
    @CsvSource({"1, 1", "32, 5", "5000, 40"})
    void anyBatchSize(int size, int passes) {
        assertAsGood(trainer -> Tables.regression(trainer, size, passes), BRISK_ADAM, 0);
    }

    @Test
    void digitsThatAreRenamedFineTunedOrSorted() {
        Digits digits = Digits.load(35_000);
        assertAsGood(digits::renamedClasses, ADAM, 0);
        assertAsGood(digits::fineTuned, BRISK_ADAM, 0.02);
        assertAsGood(trainer -> digits.sorted(trainer, 3000, 10), ADAM, 0);
        // One seed's figure varies by 0.05 here.
        assertAsGood(
                trainer -> LongStream.rangeClosed(1, 5)
                        .mapToDouble(seed -> digits.sortedWithBatchNorm(
                                new Trainer(trainer.cubic(), trainer.rate(), seed), 3000, 10))
                        .average()
                        .orElseThrow(),
                ADAM,
                0.02);
    }
}
