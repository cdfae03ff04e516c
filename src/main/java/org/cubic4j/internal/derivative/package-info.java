/**
 * The engines that turn a network or a SameDiff graph into an objective. Start with {@link
 * org.cubic4j.internal.derivative.Engines}.
 */
package org.cubic4j.internal.derivative;
