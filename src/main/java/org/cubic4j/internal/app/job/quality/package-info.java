/** How good a model is, beside simple rivals. Read {@code Assessment} first. */
package org.cubic4j.internal.app.job.quality;
