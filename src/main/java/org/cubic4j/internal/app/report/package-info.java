/**
 * Turns results into curves.csv, summary.json, plots and a self-contained page. Start with {@link
 * org.cubic4j.internal.app.report.OutputFolder}.
 */
package org.cubic4j.internal.app.report;
