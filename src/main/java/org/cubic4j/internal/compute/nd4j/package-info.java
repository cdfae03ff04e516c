/** The device made of plain ND4J ops, which runs on any of its backends. */
package org.cubic4j.internal.compute.nd4j;
