/** A network's loss on data that Spark's executors hold. */
package org.cubic4j.internal.cluster;
