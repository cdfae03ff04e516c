package org.cubic4j.internal.app.data.input;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonIgnore;
import org.nd4j.shade.jackson.annotation.JsonInclude;

/**
 * How rows become a network's inputs and labels. As JSON it is a stored format.
 *
 * @param columns empty for images
 * @param pixels null for columns
 * @param label null for an autoencoder
 * @param decimalComma how the training table wrote its numbers; null for other data
 * @param unnamedWidth the columns of a training table without a header; null for other data, or if unknown
 */
public record Encoding(
        int format,
        Task task,
        List<Column> columns,
        @Nullable Pixels pixels,
        @Nullable Column label,
        @Nullable Boolean decimalComma,
        @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable Integer unnamedWidth) {
    public static final int FORMAT = 1;
    /** The most inputs, once categories are spread out. */
    public static final int MOST_FEATURES = 200_000;

    /** Images of one size, channel by channel, with each byte divided by {@code scale}. */
    public record Pixels(int channels, int height, int width, double scale) {
        int count() {
            return channels * height * width;
        }
    }

    public int features() {
        return pixels != null
                ? pixels.count()
                : columns.stream().mapToInt(Column::width).sum();
    }

    /** Tells whether it has 1 to {@link #MOST_FEATURES} features, which a stored one need not. */
    @JsonIgnore
    public boolean isWithinLimits() {
        double count = pixels == null ? features() : (double) pixels.channels * pixels.height * pixels.width;
        return count >= 1 && count <= MOST_FEATURES;
    }

    public int outputs() {
        return label == null ? features() : label.width();
    }

    /** Returns the encoding for a model that was trained elsewhere: it leaves numbers as they are. */
    public Encoding unscaled(boolean rawPixels) {
        return new Encoding(
                format,
                task,
                columns.stream().map(Column::unscaled).toList(),
                pixels == null || !rawPixels ? pixels : new Pixels(pixels.channels, pixels.height, pixels.width, 1),
                label == null ? null : label.unscaled(),
                decimalComma,
                unnamedWidth);
    }
}
