package org.cubic4j.internal.compare;

/**
 * One optimizer's curve on a user's network, whose test losses are the validation data's.
 *
 * @param setting such as a learning rate, or empty
 */
public record NamedCurve(String method, String setting, Curve curve) {
    public String name() {
        return setting.isEmpty() ? method : method + " (" + setting + ")";
    }

    public Curve.Point best() {
        return curve.best();
    }

    public double seconds() {
        return curve.last().seconds();
    }
}
