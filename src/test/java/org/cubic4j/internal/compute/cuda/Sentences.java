package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import org.cubic4j.internal.compute.DeviceException;

/** What a user is told when the card fails. */
final class Sentences {
    private Sentences() {}

    /** Returns the message, after checking that it is one sentence with a fault and then a remedy. */
    static String of(Throwable thrown) {
        assertThat(thrown).isInstanceOf(DeviceException.class);
        assertThat(thrown.getMessage())
                .matches("[A-Z].*: (install|check|stop|pick|update|free) .*\\.")
                .doesNotContain(". ");
        return thrown.getMessage();
    }
}
