/**
 * The optimizers, written against an objective and ignorant of DL4J. Start with {@link
 * org.cubic4j.internal.method.CubicRegularization}.
 */
package org.cubic4j.internal.method;
