package org.cubic4j.internal.app.bench.race;

import java.util.Optional;
import org.cubic4j.internal.batch.Batch;

/**
 * A task's examples.
 *
 * @param validation for choosing a rival's settings, where the test examples do not serve for that
 * @param batch the examples in each call of {@code fit}
 */
public record TaskData(Batch train, Optional<Batch> validation, Batch test, int batch) {}
