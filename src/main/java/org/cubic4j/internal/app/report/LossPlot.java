package org.cubic4j.internal.app.report;

import java.awt.BasicStroke;
import java.awt.Color;
import java.awt.Font;
import java.awt.image.BufferedImage;
import java.math.BigDecimal;
import java.math.MathContext;
import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Medians;
import org.knowm.xchart.BitmapEncoder;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYSeries;
import org.knowm.xchart.style.AxesChartStyler;
import org.knowm.xchart.style.Styler;
import org.knowm.xchart.style.markers.SeriesMarkers;

/** A line plot, mostly of a loss against a cost. A group of runs is its median, over its single runs drawn faintly. */
final class LossPlot {
    // Okabe and Ito's colours, which colour-blind readers can tell apart; the dashes differ too.
    static final List<Color> COLOURS = List.of(
            new Color(0x0072B2),
            new Color(0xD55E00),
            new Color(0x009E73),
            new Color(0xCC79A7),
            new Color(0xE69F00),
            new Color(0x56B4E9));
    private static final float[][] DASHES = {{1, 0}, {14, 7}, {3, 6}, {14, 6, 3, 6}, {24, 4}};
    private static final int MOST_RUNS_DRAWN = 5;
    private static final int FAINT = 60;
    private static final int FEW_TICKS = 12;
    private static final double LONGEST_PLAIN = 4.5;

    /** What the x axis measures. */
    enum Cost {
        STEPS("Steps"),
        CALLS("Oracle calls (thousands), every product counted"),
        SECONDS("Seconds of training");

        private final String label;

        Cost(String label) {
            this.label = label;
        }

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }

        double raw(Curve.Point point) {
            return this == CALLS ? point.oracleCalls() : this == STEPS ? point.step() : point.seconds();
        }

        double of(Curve.Point point) {
            return raw(point) / (this == CALLS ? 1000 : 1);
        }
    }

    final XYChart chart = new XYChart(1200, 675);
    private final Cost cost;

    LossPlot(String title, Cost cost, String lossLabel) {
        this(title, cost, cost.label, lossLabel);
        chart.getStyler().setXAxisMin(0.0);
    }

    /** For series that are given point by point. */
    LossPlot(String title, String xLabel, String yLabel) {
        this(title, Cost.STEPS, xLabel, yLabel);
    }

    private LossPlot(String title, Cost cost, String xLabel, String lossLabel) {
        this.cost = cost;
        chart.setTitle(title);
        chart.setXAxisTitle(xLabel);
        chart.setYAxisTitle(lossLabel);
        applyStyle(chart.getStyler());
        chart.getStyler()
                .setLegendPosition(Styler.LegendPosition.OutsideS)
                .setLegendLayout(Styler.LegendLayout.Horizontal)
                .setLegendSeriesLineLength(50);
        chart.getStyler().setXAxisTickMarkSpacingHint(110).setXAxisDecimalPattern("0.#####");
    }

    /** Gives a chart the look that all our plots share. */
    static void applyStyle(AxesChartStyler style) {
        Font font = new Font(Font.SANS_SERIF, Font.PLAIN, 19);
        style.setChartBackgroundColor(Color.WHITE).setChartPadding(18).setChartTitleFont(font.deriveFont(Font.BOLD));
        style.setLegendFont(font).setLegendBorderColor(Color.WHITE);
        style.setAxisTitleFont(font)
                .setAxisTickLabelsFont(font.deriveFont(16f))
                .setPlotGridLinesColor(new Color(0xE3E3E3));
        style.setLocale(Locale.ROOT).setYAxisTickMarkSpacingHint(70).setYAxisDecimalPattern("0.#####");
    }

    /** Gives the losses added so far a logarithmic axis, if they are positive and span a decade. */
    LossPlot logarithmic() {
        DoubleSummaryStatistics losses = heights();
        if (losses.getMin() > 0 && losses.getMax() > 10 * losses.getMin()) {
            // XChart's own logarithmic axis labels only the powers of ten, which may be one or two.
            for (XYSeries series : List.copyOf(chart.getSeriesMap().values())) {
                double[] exponents =
                        Arrays.stream(series.getYData()).map(Math::log10).toArray();
                chart.updateXYSeries(series.getName(), series.getXData(), exponents, null);
            }
            chart.setYAxisTitle(chart.getYAxisTitle() + " (log scale)");
            chart.getStyler().setyAxisTickLabelsFormattingFunction(LossPlot::powerOfTen);
        }
        return this;
    }

    private static String powerOfTen(double exponent) {
        BigDecimal value = BigDecimal.valueOf(Math.pow(10, exponent))
                .round(new MathContext(2))
                .stripTrailingZeros();
        return Math.abs(exponent) < LONGEST_PLAIN
                ? value.toPlainString()
                : new DecimalFormat("0.#E0", DecimalFormatSymbols.getInstance(Locale.ROOT)).format(value);
    }

    /** Draws an upright line across the series added so far. */
    void mark(String label, double x) {
        DoubleSummaryStatistics heights = heights();
        series(label, new double[] {x, x}, new double[] {heights.getMin(), heights.getMax()})
                .setLineColor(Color.GRAY)
                .setLineStyle(new BasicStroke(1.5f));
    }

    private DoubleSummaryStatistics heights() {
        return chart.getSeriesMap().values().stream()
                .flatMapToDouble(series -> Arrays.stream(series.getYData()))
                .filter(Double::isFinite)
                .summaryStatistics();
    }

    /** Shows only this range of losses. */
    LossPlot range(double lowest, double highest) {
        chart.getStyler().setYAxisMin(lowest).setYAxisMax(highest);
        return this;
    }

    @SuppressWarnings("EnumOrdinal") // A method keeps its look whichever others are drawn.
    LossPlot methods(Map<MethodName, List<MethodRun>> runs) {
        runs.forEach((method, curves) -> add(method.title(), method.ordinal(), curves));
        return this;
    }

    LossPlot add(String label, int look, List<MethodRun> curves) {
        Color colour = COLOURS.get(look);
        if (curves.size() > 1) {
            for (MethodRun curve : curves.subList(0, Math.min(curves.size(), MOST_RUNS_DRAWN))) {
                XYSeries single = median(label + " " + curve.seed(), List.of(curve));
                single.setLineColor(new Color(colour.getRed(), colour.getGreen(), colour.getBlue(), FAINT))
                        .setLineStyle(new BasicStroke(1.2f));
                single.setShowInLegend(false);
            }
        }
        emphasise(median(label, curves), look);
        return this;
    }

    void add(String label, int look, double[] x, double[] y) {
        emphasise(series(label, x, y), look);
    }

    void addPoints(String label, int look, double[] x, double[] y) {
        Color colour = COLOURS.get(look);
        XYSeries points = series(label, x, y);
        // XChart leaves a marker too little room in the legend.
        points.setShowInLegend(false);
        points.setXYSeriesRenderStyle(XYSeries.XYSeriesRenderStyle.Scatter)
                .setMarker(SeriesMarkers.CIRCLE)
                .setMarkerColor(new Color(colour.getRed(), colour.getGreen(), colour.getBlue(), 2 * FAINT));
        // A user's numbers may be of any size.
        chart.getStyler().setXAxisDecimalPattern(null).setYAxisDecimalPattern(null);
    }

    private static void emphasise(XYSeries series, int look) {
        series.setLineColor(COLOURS.get(look))
                .setLineStyle(new BasicStroke(3, BasicStroke.CAP_BUTT, BasicStroke.JOIN_ROUND, 1, DASHES[look], 0));
    }

    // Runs of one budget are measured at the same oracle calls, so their points pair up by position.
    private XYSeries median(String name, List<MethodRun> curves) {
        int count =
                curves.stream().mapToInt(curve -> curve.points().size()).max().orElseThrow();
        double[] x = new double[count];
        double[] y = new double[count];
        for (int i = 0; i < count; i++) {
            int index = i;
            List<Curve.Point> points = curves.stream()
                    .filter(curve -> index < curve.points().size())
                    .map(curve -> curve.points().get(index))
                    .toList();
            x[i] = Medians.of(points, cost::of);
            y[i] = Medians.of(points, Curve.Point::trainLoss);
        }
        return series(name, x, y);
    }

    private XYSeries series(String name, double[] x, double[] y) {
        XYSeries series = chart.addSeries(
                name,
                x,
                Arrays.stream(y)
                        .map(value -> Double.isFinite(value) ? value : Double.NaN)
                        .toArray());
        series.setMarker(SeriesMarkers.NONE);
        return series;
    }

    BufferedImage draw() {
        // XChart puts the ticks on evenly spaced data, however crowded or odd. One unseen point between stops that.
        chart.getSeriesMap().values().stream()
                .filter(series -> series.getXData().length > FEW_TICKS)
                .findFirst()
                .ifPresent(series -> series(
                                "spacer",
                                new double[] {series.getXMin() + (series.getXMax() - series.getXMin()) / Math.PI},
                                new double[] {Double.NaN})
                        .setShowInLegend(false));
        return BitmapEncoder.getBufferedImage(chart);
    }
}
