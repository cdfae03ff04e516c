package org.cubic4j.internal.derivative.samediff;

/** Some op of a SameDiff graph has no exact rule. The message names it. */
public final class NoOpRuleException extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    NoOpRuleException(String message) {
        super(message);
    }
}
