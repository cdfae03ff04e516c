package org.cubic4j.internal.app.data;

import java.util.regex.Pattern;

/** Numbers as people write them. */
public final class Numbers {
    private static final int LONGEST_QUOTE = 40;
    // Java's own parser also takes "1d", "0x1p3" and "NaN".
    private static final Pattern PLAIN = Pattern.compile("[+-]?(\\d++\\.?\\d*+|\\.\\d++)([eE][+-]?\\d++)?");
    private static final Pattern GROUPED = Pattern.compile("[+-]?[1-9]\\d{0,2}([, '\\h]\\d{3})++(\\.\\d*+)?");

    private Numbers() {}

    /** Returns the finite number, whose thousands may be grouped, or NaN. */
    public static double parse(String text, boolean decimalComma) {
        String number = text.replace('\u2212', '-');
        number = decimalComma ? number.replace('.', '\0').replace(',', '.').replace('\0', ',') : number;
        if (!PLAIN.matcher(number).matches()) {
            if (!GROUPED.matcher(number).matches()) {
                return Double.NaN;
            }
            number = number.replaceAll("[, '\\h]", "");
        }
        double value = Double.parseDouble(number);
        return Double.isFinite(value) ? value : Double.NaN;
    }

    /** Returns a user's text for a message: short, in quotes, and without control characters. */
    public static String quoted(String text) {
        return "'" + shown(text) + "'";
    }

    /** The same without the quotes. */
    public static String shown(String text) {
        return (text.length() > LONGEST_QUOTE ? text.substring(0, LONGEST_QUOTE) + "..." : text)
                .replaceAll("\\p{Cc}", " ");
    }
}
