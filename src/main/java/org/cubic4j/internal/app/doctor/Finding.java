package org.cubic4j.internal.app.doctor;

import java.util.Locale;
import java.util.Optional;

/**
 * A figure that must not exceed its limit.
 *
 * @param fault why there is no figure
 */
public record Finding(String what, double figure, double limit, Optional<String> fault) {
    Finding(String what, double figure, double limit) {
        this(what, figure, limit, Optional.empty());
    }

    static Finding ofFault(String what, String fault) {
        return new Finding(what, Double.NaN, 0, Optional.of(fault));
    }

    public boolean passed() {
        return figure <= limit;
    }

    public String line() {
        return (passed() ? "ok: " : "FAILED: ")
                + what
                + fault.map(text -> ": " + text)
                        .orElseGet(() -> String.format(Locale.ROOT, " %.1e (limit %.0e)", figure, limit));
    }
}
