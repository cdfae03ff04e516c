/**
 * The default method against tuned AdamW and SOAP on many tasks. Start with
 * {@link org.cubic4j.internal.app.bench.suite.Suite}.
 */
package org.cubic4j.internal.app.bench.suite;
