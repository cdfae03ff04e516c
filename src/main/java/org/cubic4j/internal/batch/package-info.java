/** Examples as named arrays with a row for each. Start with {@link org.cubic4j.internal.batch.Batch}. */
package org.cubic4j.internal.batch;
