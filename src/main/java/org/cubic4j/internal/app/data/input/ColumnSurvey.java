package org.cubic4j.internal.app.data.input;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.jspecify.annotations.Nullable;

/** What one pass over a column shows. */
final class ColumnSurvey {
    static final int MOST_CATEGORIES = 1000;

    // Whole numbers with so few values are taken as classes.
    private static final int FEW = 20;
    // So few, such as 1st, 2nd and 3rd, lose nothing as categories.
    private static final int FEW_LEVELS = 5;
    private static final double MOSTLY = 0.8;
    private static final int LONGEST_CATEGORY = 200;
    private static final Pattern DATE = Pattern.compile(
            "(?i)(\\d{1,4}[-/.]\\d{1,2}[-/.]\\d{1,4}|\\d{1,2}[-. ]+\\p{L}{3,9}[-., ]+\\d{2,4}|\\p{L}{3,9}\\.?"
                    + " \\d{1,2},? \\d{4}|\\d{1,2}:\\d\\d)([T ,:].*)?");
    private static final String YEAR = "(19|20)\\d\\d";
    private static final Pattern PERIOD =
            Pattern.compile("(?i)" + YEAR + "[-/ ]?(q[1-4]|[mw]\\d\\d?)|" + YEAR + "[-/]\\d\\d?|(\\d\\d?|q[1-4])[-/ ]"
                    + YEAR + "|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\\p{L}{0,6}[-/., ]+(19|20)?\\d\\d");
    // A number with a unit, in quotes, or with the other decimal mark.
    private static final Pattern DRESSED_NUMBER =
            Pattern.compile("[^\\p{L}\\d]{0,3}+\\d[\\d.,]*+\\h?+[\\p{L}/\u00B0\u00B2\u00B3]{0,8}+[^\\p{L}\\d]{0,3}+");
    private static final Pattern STRAY_MARKS = Pattern.compile("^['\"]++|[.,;:'\"]{1,3}$");
    // Fewer rows are numbered by chance too often.
    private static final int FEWEST_COUNTED = 8;
    private static final int FIRST_YEAR = 1800;
    private static final int LAST_YEAR = 2100;
    private static final Pattern IDENTIFIER =
            Pattern.compile("(?i:(.*[ _.-])?(id|uuid)|index|row|unnamed: ?0)|.*\\p{Ll}I[Dd]");

    final String name;
    private final Map<String, String> spellings = new TreeMap<>();
    private final TreeSet<Double> values = new TreeSet<>();
    // How each of those values was first written, where a cell said so.
    private final Map<Double, String> written = new HashMap<>();
    private final Moments moments = new Moments();
    private final Outliers wild = new Outliers();
    private @Nullable String twoSpellings;
    private long present;
    private long numbers;
    private long dates;
    private long dressedNumbers;
    private boolean whole = true;
    private boolean prose;
    private boolean repeats;
    private double lowest = Double.POSITIVE_INFINITY;
    private double highest = Double.NEGATIVE_INFINITY;
    private String firstWord = "";
    private @Nullable BadInputException firstText;

    ColumnSurvey(String name) {
        this.name = name;
    }

    /** Adds so many copies of a number. */
    void add(double value, long copies) {
        if (copies > 0) {
            present += copies;
            numbers += copies;
            moments.add(value, copies);
            wild.add(value, copies);
            whole &= value == Math.rint(value);
            lowest = Math.min(lowest, value);
            highest = Math.max(highest, value);
            if (values.size() <= MOST_CATEGORIES) {
                repeats |= !values.add(value + 0.0);
            }
        }
    }

    /** Adds a cell; {@code fault} describes it, in case the column turns out to hold numbers. */
    void add(Cell cell, Supplier<BadInputException> fault) {
        if (cell.isMissing()) {
            return;
        } else if (cell.isNumber()) {
            add(cell.number(), 1);
            String first =
                    values.size() > MOST_CATEGORIES ? null : written.putIfAbsent(cell.number() + 0.0, cell.text());
            if (twoSpellings == null && first != null && !first.equals(cell.text())) {
                twoSpellings = Numbers.quoted(first) + " and " + Numbers.quoted(cell.text());
            }
            return;
        }
        present++;
        firstWord = firstText == null ? cell.text() : firstWord;
        firstText = firstText == null ? fault.get() : firstText;
        prose |= cell.text().length() > LONGEST_CATEGORY;
        dates += !prose
                        && (DATE.matcher(cell.text()).matches()
                                || PERIOD.matcher(cell.text()).matches())
                ? 1
                : 0;
        dressedNumbers += !prose && DRESSED_NUMBER.matcher(cell.text()).matches() ? 1 : 0;
        if (spellings.size() <= MOST_CATEGORIES && !prose) {
            spellings.putIfAbsent(Column.key(cell.text()), cell.text());
        }
    }

    long count() {
        return present;
    }

    /** Names two cells that differ, but are one number. */
    Optional<String> twoSpellings() {
        return Optional.ofNullable(twoSpellings);
    }

    private int distinct() {
        return spellings.size() + values.size();
    }

    /** Tells whether it holds numbers; a few cells that are none are then an error. */
    private boolean isNumeric() {
        if (firstText != null && numbers >= MOSTLY * present) {
            throw firstText;
        }
        return firstText == null;
    }

    /** Tells whether it numbers the rows: in any order, from any start, and with few gaps. Years do not count. */
    boolean countsRows() {
        double span = highest - lowest + 1;
        return whole
                && !repeats
                && numbers == present
                && present >= FEWEST_COUNTED
                && span >= present
                && MOSTLY * span <= present
                && !(lowest >= FIRST_YEAR && highest <= LAST_YEAR);
    }

    /** Returns why the column is no use as a feature, if it is none. */
    Optional<String> objection() {
        boolean unique = distinct() > MOST_CATEGORIES || (distinct() > FEW && 2L * distinct() > present);
        if (present == 0) {
            return Optional.of("it is empty");
        } else if (dates >= MOSTLY * present) {
            return Optional.of("it holds dates or times");
        } else if (whole
                && distinct() >= Math.min(present, MOST_CATEGORIES)
                && present > 1
                && (name.isEmpty() || IDENTIFIER.matcher(name).matches())) {
            return Optional.of("it is an identifier");
        }
        if (isNumeric() || !(unique || prose)) {
            return Optional.empty();
        } else if (holdsDressedNumbers()) {
            return Optional.of(unreadable());
        }
        return Optional.of(
                numbers > 0
                        ? "it mixes numbers with text, such as " + Numbers.quoted(firstWord)
                        : "its text is an identifier, free text, or has over " + MOST_CATEGORIES + " categories");
    }

    private boolean holdsDressedNumbers() {
        return dressedNumbers > 0 && dressedNumbers + numbers >= MOSTLY * present;
    }

    private String unreadable() {
        return "values such as " + Numbers.quoted(firstWord)
                + " do not read as numbers. If they are, remove units and quotes, and use one decimal mark in the file";
    }

    /** Returns what its owner may not expect of its use as categories. */
    Optional<String> doubt() {
        if (holdsDressedNumbers() && distinct() > FEW_LEVELS) {
            return Optional.of("is taken as categories: " + unreadable());
        }
        return spellings.entrySet().stream()
                .flatMap(entry -> Stream.ofNullable(spellings.get(
                                STRAY_MARKS.matcher(entry.getKey()).replaceAll("")))
                        .filter(bare -> !bare.equals(entry.getValue()))
                        .map(bare -> "has both " + Numbers.quoted(bare) + " and " + Numbers.quoted(entry.getValue())
                                + ", which count as different"))
                .findFirst();
    }

    Column asFeature() {
        if (present == 0 || prose || (firstText != null && distinct() > MOST_CATEGORIES)) {
            throw new BadInputException("Cannot keep the column " + Numbers.quoted(name)
                    + ": it is empty, free text, or has over " + MOST_CATEGORIES + " categories");
        }
        return isNumeric() ? wild.tamed(name).orElseGet(this::asNumbers) : asCategories();
    }

    private Column asNumbers() {
        double deviation = moments.deviation();
        if (!Double.isFinite(deviation)) {
            throw new BadInputException("The numbers of " + Numbers.quoted(name) + " are too large to standardise");
        }
        // Dividing by its deviation would blow a rare indicator up.
        boolean indicator = whole && values.first() >= 0 && values.last() <= 1;
        return new Column(name, moments.mean(), deviation > 0 && !indicator ? deviation : 1, List.of(), null);
    }

    private Column asCategories() {
        return new Column(
                name,
                0,
                1,
                Stream.concat(values.stream().map(this::asCode), spellings.values().stream())
                        .toList(),
                null);
    }

    // Leading zeros belong to a code, such as a postcode, and a last minus to a grade.
    private String asCode(double value) {
        String text = written.getOrDefault(value, "");
        return text.matches("0\\d+|\\d+-") ? text : Cell.plain(value);
    }

    /** Returns the label's encoding for a task, or for the one that its values suggest. */
    Column asLabel(@Nullable Task task) {
        if (present == 0) {
            throw new BadInputException("No row has a value for the label " + Numbers.quoted(name));
        } else if (task == Task.REGRESSION && firstText != null) {
            throw firstText;
        } else if (task == Task.REGRESSION
                || (task == null
                        && isNumeric()
                        && !(whole && distinct() <= FEW && (distinct() == 2 || 2L * distinct() <= present)))) {
            return asNumbers();
        } else if (distinct() < 2 || distinct() > MOST_CATEGORIES || prose) {
            throw new BadInputException("A classifier takes 2 to " + MOST_CATEGORIES + " classes, but the label "
                    + Numbers.quoted(name) + " has "
                    + (distinct() == 1 ? "only one (a dash, NA or ? counts as missing)" : "more, or holds free text"));
        }
        return asCategories();
    }
}
