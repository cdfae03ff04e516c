package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Vector;

/** Examples that lie on other machines, and so bring their own way to expand them. */
public interface RemoteSample extends Sample {
    /** See {@link Objective#expand}. */
    Expansion expand(Vector x);
}
