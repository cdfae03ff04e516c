/**
 * Puts a method behind DL4J's {@code fit}. Start with {@link org.cubic4j.internal.training.Attachment}. The name and
 * JSON of {@link org.cubic4j.internal.training.CubicUpdater} are a stored format.
 */
package org.cubic4j.internal.training;
