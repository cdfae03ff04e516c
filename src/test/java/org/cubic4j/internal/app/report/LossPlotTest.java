package org.cubic4j.internal.app.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LossPlotTest {
    private static LossPlot fall(double[] x, double decades) {
        LossPlot plot = new LossPlot("A fall", "Time", "Loss");
        plot.add(
                "Loss",
                0,
                x,
                IntStream.range(0, x.length)
                        .mapToDouble(i -> 0.9 * Math.pow(10, -decades * i / (x.length - 1)))
                        .toArray());
        return plot.logarithmic();
    }

    @ParameterizedTest
    @ValueSource(doubles = {1.05, 1.9, 9})
    void aLogAxisHasLabelsAllAlongIt(double decades) {
        LossPlot plot = fall(new double[] {0, 1, 2}, decades);
        Function<Double, String> format = plot.chart.getStyler().getyAxisTickLabelsFormattingFunction();
        Set<Double> labels = new TreeSet<>();
        plot.chart.getStyler().setyAxisTickLabelsFormattingFunction(tick -> {
            labels.add(Double.valueOf(format.apply(tick)));
            return format.apply(tick);
        });
        plot.draw();
        assertThat(labels)
                .filteredOn(label -> label <= 0.9 && label >= 0.9 * Math.pow(10, -decades))
                .hasSizeGreaterThan(3);
    }

    @ParameterizedTest
    @ValueSource(doubles = {1, 1.37})
    void evenlySpacedDataGetsRoundTicks(double spacing) {
        double[] x = new double[45];
        Arrays.setAll(x, i -> i * spacing);
        LossPlot plot = fall(x, 1.5);
        Set<Double> ticks = new TreeSet<>();
        plot.chart.getStyler().setxAxisTickLabelsFormattingFunction(tick -> {
            ticks.add(tick);
            return tick.toString();
        });
        plot.draw();
        // The last value is formatted too, but only to measure it.
        assertThat(ticks).contains(10.0, 20.0).allMatch(tick -> tick % 5 == 0 || tick == x[x.length - 1]);
    }
}
