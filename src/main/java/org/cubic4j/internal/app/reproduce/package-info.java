/** The paper's experiments. Start with {@link org.cubic4j.internal.app.reproduce.AutoencoderExperiment}. */
package org.cubic4j.internal.app.reproduce;
