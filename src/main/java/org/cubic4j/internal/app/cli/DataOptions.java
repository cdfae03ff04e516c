package org.cubic4j.internal.app.cli;

import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.cubic4j.internal.app.data.input.Encoding;
import org.cubic4j.internal.app.data.input.ReadOptions;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.data.input.Task;
import org.cubic4j.internal.app.job.SavedModel;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The flags of the commands that read a user's data. */
final class DataOptions {
    @Option(
            names = "--label",
            paramLabel = "COLUMN",
            description = "The column to predict; for IDX images, the file of labels.")
    @Nullable
    String label;

    @Option(
            names = "--task",
            paramLabel = "TASK",
            description = "One of ${COMPLETION-CANDIDATES} (default: told from the labels).")
    @Nullable
    Task task;

    @Option(names = "--ignore", split = ",", paramLabel = "COLUMN", description = "Columns to leave out.")
    List<String> ignored = new ArrayList<>();

    @Option(
            names = "--keep",
            split = ",",
            paramLabel = "COLUMN",
            description = "Columns to use although they look like row numbers or identifiers.")
    List<String> kept = new ArrayList<>();

    @Option(names = "--decimal", paramLabel = "MARK", description = "point or comma (default: told from the file).")
    @Nullable
    Mark decimal;

    @Option(
            names = "--encoding",
            paramLabel = "CHARSET",
            converter = KnownCharset.class,
            description = "A text file's character set, such as Shift_JIS (default: UTF-8, UTF-16 or Windows-1252,"
                    + " told from the file).")
    @Nullable
    Charset charset;

    @Option(
            names = "--image-size",
            split = "[x,]",
            splitSynopsisLabel = "x",
            paramLabel = "SIDE",
            description = "Scale images to this width and height, such as 28x28 (default: the first one's, up to 64).")
    List<Integer> imageSize = new ArrayList<>();

    enum Mark {
        POINT,
        COMMA
    }

    static final class KnownCharset implements ITypeConverter<Charset> {
        @Override
        public Charset convert(String name) {
            try {
                return Charset.forName(name);
            } catch (IllegalArgumentException e) {
                throw new TypeConversionException(
                        Numbers.quoted(name) + " is no character set. Give one such as UTF-8 or windows-1250.");
            }
        }
    }

    Source open(Path data, Consumer<String> say, BooleanSupplier cancelled) {
        return Source.open(
                data,
                new ReadOptions(
                        label,
                        task,
                        ignored,
                        kept,
                        decimal == null ? null : decimal == Mark.COMMA,
                        charset,
                        imageSize,
                        say,
                        cancelled));
    }

    /** Refuses flags that contradict the encoding that a model carries. */
    void requireFit(SavedModel model) {
        model.encoding()
                .filter(encoding -> (task != null && task != encoding.task())
                        || !ignored.isEmpty()
                        || !kept.isEmpty()
                        || !suits(encoding.pixels()))
                .ifPresent(encoding -> {
                    throw new BadInputException("The model carries its own encoding, for " + encoding.task()
                            + ". Leave out --task, --ignore, --keep and --image-size.");
                });
    }

    private boolean suits(Encoding.@Nullable Pixels pixels) {
        return imageSize.isEmpty() || (pixels != null && imageSize.equals(List.of(pixels.width(), pixels.height())));
    }
}
