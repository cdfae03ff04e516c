package org.cubic4j.core;

/** Training blew up. The message names the setting to change, and the weights are finite. */
public final class DivergenceException extends IllegalStateException {
    private static final long serialVersionUID = 1;

    public DivergenceException(String message) {
        super(message);
    }
}
