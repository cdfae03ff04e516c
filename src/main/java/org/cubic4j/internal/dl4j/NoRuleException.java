package org.cubic4j.internal.dl4j;

/** The exact engines do not know some part of a network. The message names it. */
public final class NoRuleException extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    private final String what;

    public NoRuleException(String place, String what) {
        super(place + " has " + what + ", for which cubic4j has no exact rule.");
        this.what = what;
    }

    public String what() {
        return what;
    }
}
