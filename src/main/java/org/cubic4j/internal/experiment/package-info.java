/**
 * The paper's experiments and the benchmark: they run and measure, and leave the writing to the report package. Start
 * with {@link org.cubic4j.internal.experiment.AutoencoderExperiment}.
 */
package org.cubic4j.internal.experiment;
