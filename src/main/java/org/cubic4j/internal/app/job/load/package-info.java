/**
 * Reads models as data: no file can name a class of its choice, or claim more memory than its size warrants. Start with
 * {@link org.cubic4j.internal.app.job.load.ModelArchive}.
 */
package org.cubic4j.internal.app.job.load;
