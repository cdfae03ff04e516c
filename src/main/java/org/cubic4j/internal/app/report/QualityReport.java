package org.cubic4j.internal.app.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.stat.StatUtils;
import org.cubic4j.internal.app.data.Numbers;
import org.cubic4j.internal.app.data.input.Column;
import org.cubic4j.internal.app.job.quality.Assessment;
import org.cubic4j.internal.app.job.quality.Scores;
import org.cubic4j.internal.app.job.quality.Scores.Figure;

/** Says how good a model is: for the terminal, for summary.json and for the page. */
public final class QualityReport {
    private static final int CLASSES_PRINTED = 12;
    private static final int CLASSES_REPORTED = 100;
    private static final int GIVEAWAYS_NAMED = 5;

    private final Assessment found;
    private final Column label;
    private final String judged;

    /** {@code judged} names the rows: training or validation. */
    QualityReport(Assessment found, String judged) {
        this.found = found;
        this.judged = judged;
        label = found.network().label;
    }

    /** Returns one model's figures as lines for the terminal. */
    public static List<String> lines(Scores scores) {
        return lines(table("On the " + scores.rows() + " rows with a label", scores, Map.of()), scores);
    }

    List<String> lines() {
        return lines(table(), found.network());
    }

    private static List<String> lines(List<List<String>> table, Scores network) {
        return Stream.concat(Stream.of(table), confusion(network, CLASSES_PRINTED))
                .flatMap(rows -> Stream.concat(Stream.of(""), aligned(rows)))
                .toList();
    }

    private static Stream<String> aligned(List<List<String>> rows) {
        int[] widths = IntStream.range(0, rows.get(0).size())
                .map(j ->
                        rows.stream().mapToInt(row -> row.get(j).length()).max().orElseThrow())
                .toArray();
        return rows.stream()
                .map(row -> IntStream.range(0, widths.length)
                        .mapToObj(j -> {
                            String padding = " ".repeat(widths[j] - row.get(j).length());
                            return j == 0 ? row.get(j) + padding : padding + row.get(j);
                        })
                        .collect(Collectors.joining("  ")));
    }

    private String guessing() {
        return label.hasCategories() ? "the commonest class" : "the mean";
    }

    private List<List<String>> table() {
        Map<String, Scores> rivals = new LinkedHashMap<>();
        found.linear().ifPresent(linear -> rivals.put("A linear model", linear));
        rivals.put("Always " + guessing(), found.guess());
        return table("On the " + found.network().rows() + " " + judged + " rows", found.network(), rivals);
    }

    private static List<List<String>> table(String title, Scores network, Map<String, Scores> rivals) {
        List<Figure> shown = List.copyOf(network.figures().keySet());
        List<List<String>> rows = new ArrayList<>();
        rows.add(row(title, shown.stream().map(QualityReport::title)));
        Stream.concat(Stream.of(Map.entry("The network", network)), rivals.entrySet().stream())
                .forEach(model -> {
                    Map<Figure, Double> figures = model.getValue().figures();
                    rows.add(row(
                            model.getKey(),
                            shown.stream()
                                    .map(figure ->
                                            figures.containsKey(figure) ? text(figure, figures.get(figure)) : "")));
                });
        return rows;
    }

    private static List<String> row(String first, Stream<String> rest) {
        return Stream.concat(Stream.of(first), rest).toList();
    }

    private static String title(Figure figure) {
        return switch (figure) {
            case ACCURACY -> "Accuracy";
            case LOG_LOSS -> "Log loss";
            case R2 -> "R^2";
            default -> figure.name();
        };
    }

    private static String text(Figure figure, double value) {
        return switch (figure) {
            case ACCURACY -> String.format(Locale.ROOT, "%.1f%%", 100 * value);
            case RMSE, MAE -> String.format(Locale.ROOT, value >= 1e3 && value < 1e9 ? "%.0f" : "%.4g", value);
            default -> String.format(Locale.ROOT, "%.3f", Math.abs(value) < 5e-4 ? 0 : value);
        };
    }

    private static Stream<List<List<String>>> confusion(Scores scores, int mostClasses) {
        List<List<Integer>> counts = scores.label.width() > mostClasses ? List.of() : scores.confusion();
        List<String> names =
                scores.label.categories().stream().map(Numbers::shown).toList();
        return counts.isEmpty()
                ? Stream.empty()
                : Stream.of(Stream.concat(
                                Stream.of(row("True \\ predicted", names.stream())),
                                IntStream.range(0, counts.size())
                                        .mapToObj(i -> row(
                                                names.get(i),
                                                counts.get(i).stream().map(String::valueOf))))
                        .toList());
    }

    /** What the table's owner should hear before using the model. */
    List<String> warnings() {
        List<String> warnings = new ArrayList<>();
        if (!found.network().beats(found.guess())) {
            warnings.add("The network does no better than always guessing " + guessing() + ".");
        }
        if (found.linear().filter(linear -> !found.network().beats(linear)).isPresent()) {
            warnings.add("The network does no better than a linear model.");
        }
        found.giveaways().stream()
                .limit(GIVEAWAYS_NAMED)
                .forEach(name -> warnings.add("Warning: the column " + Numbers.quoted(name)
                        + " alone all but gives the label. If new rows will lack it, leave it out with --ignore."));
        return warnings;
    }

    Map<String, Object> fields() {
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("rows", found.network().rows());
        fields.put("network", named(found.network()));
        found.linear().ifPresent(linear -> fields.put("linear", named(linear)));
        fields.put("guess", named(found.guess()));
        if (label.hasCategories() && label.width() <= CLASSES_REPORTED) {
            fields.put("classes", label.categories());
            fields.put("confusion", found.network().confusion());
        }
        fields.put("giveaway_columns", found.giveaways());
        return fields;
    }

    private static Map<String, Double> named(Scores scores) {
        Map<String, Double> named = new LinkedHashMap<>();
        scores.figures().forEach((figure, value) -> named.put(figure.toString(), value));
        return named;
    }

    void addTo(Page page) {
        page.heading("Is the model any good?");
        page.table(table());
        page.paragraph("The simple rivals are fitted to " + found.fittedRows() + " training rows. The " + judged
                + " rows also chose the network's best epoch, which flatters it a little.");
        confusion(found.network(), CLASSES_REPORTED).forEach(page::table);
        if (!found.answers().isEmpty()) {
            page.picture("predicted.png", "Predicted against true values", this::plot);
        }
    }

    private BufferedImage plot() {
        String name = (label.name().matches("\\d{1,3}") ? "column " : "") + Numbers.shown(label.name());
        double[] truth =
                found.answers().stream().mapToDouble(Assessment.Answer::truth).toArray();
        double[] ends = {StatUtils.min(truth), StatUtils.max(truth)};
        LossPlot plot = new LossPlot(
                "Predicted against true, on " + truth.length + " " + judged + " rows",
                "True " + name,
                "Predicted " + name);
        plot.addPoints(
                "The " + judged + " rows",
                0,
                truth,
                found.answers().stream()
                        .mapToDouble(Assessment.Answer::prediction)
                        .toArray());
        plot.add("A perfect model", 1, ends, ends);
        return plot.draw();
    }
}
