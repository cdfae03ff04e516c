package org.cubic4j.internal.dl4j;

/** Tells which of DL4J's methods is calling, where DL4J gives no other sign of what it is doing. */
public final class Callers {
    private static final int FRAMES = 16;

    private Callers() {}

    /** Looks among the nearest callers for a method whose name begins so. */
    public static boolean include(Class<?> type, String method) {
        return StackWalker.getInstance()
                .walk(frames -> frames.limit(FRAMES)
                        .anyMatch(frame -> frame.getClassName().equals(type.getName())
                                && frame.getMethodName().startsWith(method)));
    }
}
