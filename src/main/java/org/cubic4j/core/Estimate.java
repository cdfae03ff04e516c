package org.cubic4j.core;

/** The mean of some random draws. Only cubic4j implements this, and later releases may add methods. */
public interface Estimate {
    double value();

    double standardError();
}
