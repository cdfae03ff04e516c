package org.cubic4j.internal.app.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Medians;

/** Says in words what the autoencoder's curves show, whichever way they came out. */
final class AutoencoderFindings {
    /** Losses just below the two plateaus of the paper's Figure 3, at 0.0336 and 0.030. */
    static final List<Double> PLATEAU_EXITS = ThresholdTable.LOSSES.subList(0, 2);

    private AutoencoderFindings() {}

    static List<String> of(List<MethodRun> curves, boolean mnist) {
        List<String> findings = new ArrayList<>();
        Map<MethodName, List<MethodRun>> paper = Runs.byMethod(curves, MethodRun.Setting.PAPER);
        if (mnist && !paper.isEmpty()) {
            for (double exit : PLATEAU_EXITS) {
                String plateau =
                        (exit == PLATEAU_EXITS.get(0) ? "first" : "second") + " plateau (loss below " + exit + ")";
                findings.add(race(
                        paper,
                        "Oracle calls to leave the " + plateau,
                        curve -> curve.curve().costToReach(exit, Curve.Point::oracleCalls),
                        Text::calls));
                findings.add(race(
                        paper,
                        "Seconds to leave the " + plateau,
                        curve -> curve.curve().costToReach(exit, Curve.Point::seconds),
                        Text::seconds));
            }
        }
        if (!paper.isEmpty()) {
            findings.add(
                    "Final training loss: " + Runs.ranking(paper, AutoencoderFindings::finalLoss, Text::number) + ".");
        }
        Map<MethodName, List<MethodRun>> tuned = Runs.byMethod(curves, MethodRun.Setting.TUNED);
        if (tuned.isEmpty()) {
            findings.add(
                    "No method is tuned here, and the paper's step is far below the baselines' best. --full adds the"
                            + " fairly tuned comparison.");
        } else {
            findings.addAll(tunedFindings(tuned));
        }
        return findings;
    }

    private static String race(
            Map<MethodName, List<MethodRun>> runs,
            String what,
            ToDoubleFunction<MethodRun> cost,
            DoubleFunction<String> format) {
        if (runs.values().stream().allMatch(curves -> Double.isInfinite(Medians.of(curves, cost)))) {
            return what + ": no method did so in this run.";
        }
        return what + ": " + Runs.ranking(runs, cost, format) + "." + verdict(runs, cost);
    }

    private static String verdict(Map<MethodName, List<MethodRun>> runs, ToDoubleFunction<MethodRun> cost) {
        boolean svrg = runs.containsKey(MethodName.SVRG_OJA);
        String order = " The paper's order (cubic, AdaGrad, " + (svrg ? "SVRG + Oja, " : "") + "SGD)";
        List<List<MethodRun>> ordered = Stream.of(
                        MethodName.CUBIC_PAPER, MethodName.ADAGRAD, MethodName.SVRG_OJA, MethodName.SGD)
                .filter(method -> svrg || method != MethodName.SVRG_OJA)
                .map(method -> runs.getOrDefault(method, List.of()))
                .toList();
        if (ordered.stream()
                .anyMatch(curves -> curves.isEmpty()
                        || curves.stream().anyMatch(curve -> curve.ending() == Curve.Ending.INTERRUPTED))) {
            return "";
        }
        boolean open = false;
        for (int i = 0; i + 1 < ordered.size(); i++) {
            double first = Medians.of(ordered.get(i), cost);
            double second = Medians.of(ordered.get(i + 1), cost);
            if (Double.isFinite(second) && second <= first) {
                return order + " does not hold.";
            }
            open |= Double.isInfinite(first);
        }
        return open ? " The run is too short to settle the whole order." : order + " holds.";
    }

    private static List<String> tunedFindings(Map<MethodName, List<MethodRun>> tuned) {
        String losses = "Fairly tuned, final training loss: "
                + Runs.ranking(tuned, AutoencoderFindings::finalLoss, Text::number) + ".";
        List<MethodRun> cubic = tuned.get(MethodName.CUBIC_PAPER);
        if (cubic == null || tuned.size() == 1) {
            return List.of(losses);
        }
        // Just above it, so that the cubic method itself counts as reaching it.
        double target = Math.nextUp(Medians.of(cubic, AutoencoderFindings::finalLoss));
        boolean cubicWins = tuned.values().stream()
                .filter(curves -> curves.get(0).method() != MethodName.CUBIC)
                .allMatch(curves -> Math.nextUp(Medians.of(curves, AutoencoderFindings::finalLoss)) >= target);
        return List.of(
                losses
                        + (cubicWins
                                ? " The paper's method keeps its lead over the baselines."
                                : " The paper's method does not lead once the baselines are tuned."),
                "Fairly tuned, seconds to reach the final loss of the paper's method: "
                        + Runs.ranking(
                                tuned, curve -> curve.curve().costToReach(target, Curve.Point::seconds), Text::seconds)
                        + ".");
    }

    static double finalLoss(MethodRun curve) {
        return curve.last().trainLoss();
    }
}
