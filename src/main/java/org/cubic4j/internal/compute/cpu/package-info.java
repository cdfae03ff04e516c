/** The device for host memory: BLAS calls and Java loops, split across the cores. */
package org.cubic4j.internal.compute.cpu;
