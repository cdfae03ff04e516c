package org.cubic4j.internal.dl4j;

import org.nd4j.linalg.learning.config.IUpdater;

/** An updater whose learning rate is read for each batch, so that 0 only pauses its parameters. */
public interface LiveRate extends IUpdater {}
