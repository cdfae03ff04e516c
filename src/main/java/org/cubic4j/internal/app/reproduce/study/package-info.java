/** The experiments of the papers on negative curvature descent and on the tensor method. */
package org.cubic4j.internal.app.reproduce.study;
