/**
 * Finds, fetches and reads data files for the command line. Start with {@link
 * org.cubic4j.internal.app.data.MnistSource}.
 */
package org.cubic4j.internal.app.data;
