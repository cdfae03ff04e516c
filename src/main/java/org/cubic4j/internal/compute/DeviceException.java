package org.cubic4j.internal.compute;

/** A device cannot start or go on. The message is one sentence that says what to install or change. */
public final class DeviceException extends IllegalStateException {
    public DeviceException(String sentence) {
        super(sentence);
    }

    public DeviceException(String sentence, Throwable cause) {
        super(sentence, cause);
    }
}
