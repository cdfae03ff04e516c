package org.cubic4j.internal.app.data.input;

import java.util.Locale;

/** What a network learns. The names are a stored format. */
public enum Task {
    REGRESSION,
    CLASSIFICATION,
    AUTOENCODER;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
