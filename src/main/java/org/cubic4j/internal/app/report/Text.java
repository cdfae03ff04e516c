package org.cubic4j.internal.app.report;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Numbers and lists as the reports print them, whatever the user's locale. */
final class Text {
    static final String NEVER = "not reached";

    private Text() {}

    /** Rounds to three significant digits. */
    static String number(double value) {
        return Double.isFinite(value)
                ? new BigDecimal(String.format(Locale.ROOT, "%.3g", value)).toPlainString()
                : "not finite";
    }

    static String calls(double calls) {
        if (!Double.isFinite(calls)) {
            return NEVER;
        }
        return calls < 1000
                ? Long.toString(Math.round(calls))
                : String.format(Locale.ROOT, "%,dk", Math.round(calls / 1000));
    }

    static String seconds(double seconds) {
        return Double.isFinite(seconds) ? number(seconds) + " s" : NEVER;
    }

    static String percent(double share) {
        return Math.round(100 * share) + "%";
    }

    static String pairs(Map<String, ?> fields) {
        return fields.entrySet().stream()
                .map(field -> field.getKey().replace('_', ' ') + " " + plain(field.getValue()))
                .collect(Collectors.joining(", "));
    }

    static String plain(Object value) {
        return value instanceof Double number
                ? BigDecimal.valueOf(number).stripTrailingZeros().toPlainString()
                : value.toString();
    }

    /** JSON has no infinity, so a figure that was never reached is stored as null. */
    static @Nullable Double orNull(double value) {
        return Double.isFinite(value) ? value : null;
    }
}
