package org.cubic4j.internal.app.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.cubic4j.internal.app.reproduce.MethodConfig;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Medians;

/** The cost of reaching each loss, beside what the paper's Figure 3 shows. */
final class ThresholdTable {
    static final List<Double> LOSSES = List.of(0.032, 0.028, 0.025, 0.020);

    // Read off the figure: oracle calls to each of LOSSES, then the loss at its end.
    private static final Map<MethodName, List<String>> FIGURE_3 = Map.of(
            MethodName.CUBIC_PAPER, List.of("67k", "265k", "332k", "575k", "0.0124 at 2,000k"),
            MethodName.ADAGRAD, List.of("208k", "648k", "776k", "1,036k", "0.0129 at 2,000k"),
            MethodName.SGD, List.of("644k", "1,904k", Text.NEVER, Text.NEVER, "0.0272 at 2,000k"),
            MethodName.SVRG_OJA, List.of("435k", "1,287k", "1,571k", Text.NEVER, "0.0209 at 2,000k"));

    private ThresholdTable() {}

    static List<List<String>> oracleCalls(Map<MethodName, List<MethodRun>> runs) {
        List<List<String>> rows = new ArrayList<>(List.of(header("Oracle calls until the loss is below")));
        runs.forEach((method, curves) -> {
            rows.add(row(method.title(), curves, Curve.Point::oracleCalls, Text::calls));
            if (method == MethodName.CUBIC_PAPER) {
                MethodConfig cubic = curves.get(0).config();
                double perStep = (double) cubic.gradientBatch() + cubic.hessianBatch();
                rows.add(row(
                        method.title() + ", Hessian batch counted once a step",
                        curves,
                        point -> point.step() * perStep,
                        Text::calls));
            }
            List<String> published = FIGURE_3.get(method);
            if (published != null) {
                rows.add(Stream.concat(Stream.of(method.title() + ", the paper's Figure 3"), published.stream())
                        .toList());
            }
        });
        return rows;
    }

    static List<List<String>> seconds(Map<MethodName, List<MethodRun>> runs) {
        List<List<String>> rows = new ArrayList<>(List.of(header("Seconds until the loss is below")));
        runs.forEach((method, curves) -> rows.add(row(method.title(), curves, Curve.Point::seconds, Text::seconds)));
        return rows;
    }

    private static List<String> header(String title) {
        List<String> header = new ArrayList<>(List.of(title));
        LOSSES.forEach(loss -> header.add(Text.number(loss)));
        header.add("Final loss");
        return header;
    }

    private static List<String> row(
            String label, List<MethodRun> curves, ToDoubleFunction<Curve.Point> cost, DoubleFunction<String> format) {
        List<String> row = new ArrayList<>(List.of(label));
        LOSSES.forEach(loss ->
                row.add(format.apply(Medians.of(curves, curve -> curve.curve().costToReach(loss, cost)))));
        row.add(Text.number(Medians.of(curves, AutoencoderFindings::finalLoss)) + " at "
                + format.apply(Medians.of(curves, curve -> cost.applyAsDouble(curve.last()))));
        return row;
    }
}
