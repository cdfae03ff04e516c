package org.cubic4j.swap;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.LongFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.LongStream;
import org.deeplearning4j.nn.conf.GradientNormalization;

/** Prints the table of programs under DL4J's Adam and under cubic4j, as medians of three seeds. */
public final class SwapComparison {
    private SwapComparison() {}

    private static Map<String, ToDoubleFunction<Trainer>> programs(Digits digits) {
        Map<String, ToDoubleFunction<Trainer>> programs = new LinkedHashMap<>();
        programs.put("Renamed classes", digits::renamedClasses);
        programs.put("Fine-tuning", digits::fineTuned);
        programs.put("Coin flips", Tables::coinFlips);
        programs.put("A target that flips", trainer -> MovingTargets.flips(trainer, 3));
        programs.put("A target that drifts", MovingTargets::drift);
        programs.put("Q-learning", MovingTargets::qLearning);
        programs.put("A GAN", trainer -> MovingTargets.gan(trainer, 2000));
        programs.put("A rare class", trainer -> Tables.rareClass(trainer, 5)[0]);
        programs.put("Outliers", trainer -> Tables.outliers(trainer, GradientNormalization.ClipL2PerLayer));
        programs.put("Sorted digits", trainer -> digits.sorted(trainer, 60_000, 2));
        programs.put("Sorted, with batch norm", trainer -> digits.sortedWithBatchNorm(trainer, 6000, 10));
        programs.put("150 sorted rows", trainer -> Tables.tiny(trainer, true, false));
        programs.put("... with batch norm", trainer -> Tables.tiny(trainer, true, true));
        programs.put("Batches of 1", trainer -> Tables.regression(trainer, 1, 1));
        programs.put("Batches of 5,000", trainer -> Tables.regression(trainer, 5000, 40));
        return programs;
    }

    public static void main(String[] arguments) {
        List<LongFunction<Trainer>> trainers =
                List.of(Trainer::cubic, seed -> Trainer.adam(1e-3, seed), seed -> Trainer.adam(1e-2, seed));
        System.out.println("| Program | cubic4j | Adam at 1e-3 | Adam at 1e-2 |");
        programs(Digits.load(60_000)).forEach((name, program) -> {
            StringBuilder row = new StringBuilder("| " + name + " |");
            for (LongFunction<Trainer> trainer : trainers) {
                double[] figures = LongStream.rangeClosed(1, 3)
                        .mapToObj(trainer)
                        .mapToDouble(program)
                        .sorted()
                        .toArray();
                row.append(String.format(Locale.ROOT, " %.2g |", figures[1]));
            }
            System.out.println(row);
        });
    }
}
