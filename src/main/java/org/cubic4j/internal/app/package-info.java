/**
 * The command line, which the library jar leaves out. Its packages run and measure, and leave the writing to {@code
 * report}.
 */
package org.cubic4j.internal.app;
