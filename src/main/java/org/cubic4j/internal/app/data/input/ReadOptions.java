package org.cubic4j.internal.app.data.input;

import java.nio.charset.Charset;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the user said about the data.
 *
 * @param label a table's column, or the IDX file of labels
 * @param ignored columns to leave out
 * @param kept columns to use, whatever they look like
 * @param decimalComma null to tell from the file
 * @param charset null to tell from the file
 * @param imageSize width and height, or empty to tell from the first image
 * @param say receives what the user should hear of how the data was read
 * @param cancelled tells when to stop reading
 */
public record ReadOptions(
        @Nullable String label,
        @Nullable Task task,
        List<String> ignored,
        List<String> kept,
        @Nullable Boolean decimalComma,
        @Nullable Charset charset,
        List<Integer> imageSize,
        Consumer<String> say,
        BooleanSupplier cancelled) {}
