package org.cubic4j.internal.app.data;

import java.util.function.Supplier;

/** A file, folder or argument of the user's is at fault. The message names it and says what to do. */
public final class BadInputException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public BadInputException(String message) {
        super(message);
    }

    public BadInputException(String message, Throwable cause) {
        super(message, cause);
    }

    /** Calls the library, whose refusals are then the fault of the user's model, data or settings. */
    public static <T> T ifRefused(Supplier<T> call) {
        try {
            return call.get();
        } catch (IllegalArgumentException e) {
            throw new BadInputException(String.valueOf(e.getMessage()), e);
        }
    }
}
