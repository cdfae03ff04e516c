package org.cubic4j.internal.data.input;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.cubic4j.internal.data.Numbers;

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
    private static final Pattern EDGES = Pattern.compile("^[\\h\\v\\u200B]++|(?<![\\h\\v\\u200B])[\\h\\v\\u200B]++$");

    static String trimmed(String text) {
        return EDGES.matcher(text).replaceAll("");
    }

    /** A currency sign or per cent sign is dropped, and brackets mean a minus. */
    static Cell read(String text, boolean decimalComma) {
        if (text.length() <= "#n/a".length() && MISSING_WORDS.contains(text.toLowerCase(Locale.ROOT))) {
            return MISSING;
        }
        double number = Numbers.parse(text, decimalComma);
        if (Double.isNaN(number)) {
            String bare = UNIT.matcher(text).replaceFirst("");
            number = Numbers.parse(
                    bare.startsWith("(") && bare.endsWith(")") ? "-" + bare.substring(1, bare.length() - 1) : bare,
                    decimalComma);
        }
        return new Cell(text, number);
    }

    static Cell of(double number) {
        return new Cell("number", number);
    }

    /** Writes a number in its one shortest form. */
    static String plain(double number) {
        return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
    }

    boolean isMissing() {
        return text.isEmpty();
    }

    boolean isNumber() {
        return !Double.isNaN(number);
    }

    /** What it matches among a column's categories. */
    String key() {
        return isNumber() ? plain(number) : Column.key(text);
    }
}
