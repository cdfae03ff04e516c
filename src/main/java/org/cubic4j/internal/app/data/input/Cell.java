package org.cubic4j.internal.app.data.input;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.cubic4j.internal.app.data.Numbers;
import org.jspecify.annotations.Nullable;

/**
 * One value of a row.
 *
 * @param number NaN unless the text is a number
 */
public record Cell(String text, double number) {
    static final Cell MISSING = new Cell("", Double.NaN);

    private static final Set<String> MISSING_WORDS =
            Set.of("", "na", "n/a", "#n/a", "nan", "null", "?", "-", "\u2013", "\u2014");
    private static final Pattern UNIT = Pattern.compile("\\h?[\\p{Sc}%]\\h?");
    private static final Pattern DASH = Pattern.compile("[\\p{Pd}\\u2212]");
    // Right-to-left locales keep a minus in its place with these marks.
    private static final Pattern DIRECTION = Pattern.compile("[\\u200E\\u200F\\u061C]");
    // The apostrophe is how an export keeps a spreadsheet from taking the minus for a formula.
    private static final Pattern NEGATIVE =
            Pattern.compile("'?-\\h?([^-].*)|(.*[^-\\h])\\h?-|\\(\\h?-?(.*?)\\h?\\)|<(.*)>");
    // An export's way to keep a spreadsheet from reformatting a number.
    private static final Pattern FORMULA = Pattern.compile("^=\"(.*)\"$");
    private static final Pattern FORTRAN_EXPONENT = Pattern.compile("(?<=\\.\\d{1,20})[Dd](?=[+-]\\d{2,3}$)");
    private static final Pattern EDGES = Pattern.compile("^[\\h\\v\\u200B]++|(?<![\\h\\v\\u200B])[\\h\\v\\u200B]++$");

    static String trimmed(String text) {
        return EDGES.matcher(text).replaceAll("");
    }

    /** A currency sign or per cent sign is dropped. A minus may be any dash, may come last, or may be brackets. */
    static Cell read(String text, boolean decimalComma) {
        if (text.length() <= "#n/a".length() && MISSING_WORDS.contains(text.toLowerCase(Locale.ROOT))) {
            return MISSING;
        }
        double number = Numbers.parse(text, decimalComma);
        if (Double.isNaN(number)) {
            String unwrapped = FORTRAN_EXPONENT
                    .matcher(FORMULA.matcher(text).replaceFirst("$1"))
                    .replaceFirst("E");
            String bare = DASH.matcher(UNIT.matcher(DIRECTION.matcher(unwrapped).replaceAll(""))
                            .replaceFirst(""))
                    .replaceAll("-");
            Matcher negative = NEGATIVE.matcher(bare);
            number = Numbers.parse(negative.matches() ? negative.replaceFirst("-$1$2$3$4") : bare, decimalComma);
        }
        return new Cell(text, number);
    }

    static boolean isNumberWithEitherMark(String text) {
        return read(text, false).isNumber() || read(text, true).isNumber();
    }

    static Cell of(double number) {
        return new Cell(plain(number), number);
    }

    /** Writes a number in its one shortest form. */
    static String plain(double number) {
        return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
    }

    public boolean isMissing() {
        return text.isEmpty();
    }

    boolean isNumber() {
        return !Double.isNaN(number);
    }

    /** Returns its place among a column's categories, by its very text or else by its value. */
    @Nullable
    Integer placeIn(Map<String, Integer> positions) {
        Integer spelled = positions.get(Column.key(text));
        return spelled != null || !isNumber() ? spelled : positions.get(key());
    }

    /** What it matches among a column's categories. */
    String key() {
        return isNumber() ? plain(number) : Column.key(text);
    }
}
