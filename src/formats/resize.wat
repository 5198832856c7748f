;; One pass of resize.ts, with a pixel's channels in the lanes of one vector. Addresses and steps are in bytes.
(module
  (memory (export "memory") 1)

  ;; A recipe is a run of i32: the offset of its first input, the number of its inputs, and their weights.
  ;; Each load and store takes one byte past its pixel, which the next store overwrites.
  (func (export "blend")
    (param $source i32) (param $target i32) (param $recipes i32)
    (param $rows i32) (param $columns i32)
    ;; From one input of a recipe to the next
    (param $inputStep i32)
    ;; What moves on with each row of the target, and with each column
    (param $rowSourceStep i32) (param $rowRecipeStep i32)
    (param $columnSourceStep i32) (param $columnRecipeStep i32)

    (local $columnsLeft i32) (local $origin i32) (local $recipe i32)
    (local $input i32) (local $weight i32) (local $weightsEnd i32) (local $sum v128)

    (loop $eachRow
      (local.set $columnsLeft (local.get $columns))
      (local.set $origin (local.get $source))
      (local.set $recipe (local.get $recipes))

      (loop $eachColumn
        (local.set $input (i32.add (local.get $origin) (i32.load (local.get $recipe))))
        (local.set $weight (i32.add (local.get $recipe) (i32.const 8)))
        (local.set $weightsEnd
          (i32.add (local.get $weight) (i32.mul (i32.load offset=4 (local.get $recipe)) (i32.const 4))))
        ;; A half, with 22 bits after the point
        (local.set $sum (i32x4.splat (i32.const 0x200000)))

        (loop $eachInput
          (local.set $sum
            (i32x4.add
              (local.get $sum)
              (i32x4.mul
                (i32x4.extend_low_i16x8_u (i16x8.extend_low_i8x16_u (v128.load32_zero (local.get $input))))
                (v128.load32_splat (local.get $weight)))))
          (local.set $input (i32.add (local.get $input) (local.get $inputStep)))
          (local.set $weight (i32.add (local.get $weight) (i32.const 4)))
          (br_if $eachInput (i32.lt_u (local.get $weight) (local.get $weightsEnd))))

        ;; Narrowing clamps to 0..255.
        (local.set $sum (i32x4.shr_s (local.get $sum) (i32.const 22)))
        (local.set $sum (i16x8.narrow_i32x4_s (local.get $sum) (local.get $sum)))
        (v128.store32_lane 0 (local.get $target) (i8x16.narrow_i16x8_u (local.get $sum) (local.get $sum)))

        (local.set $target (i32.add (local.get $target) (i32.const 3)))
        (local.set $origin (i32.add (local.get $origin) (local.get $columnSourceStep)))
        (local.set $recipe (i32.add (local.get $recipe) (local.get $columnRecipeStep)))
        (br_if $eachColumn (local.tee $columnsLeft (i32.sub (local.get $columnsLeft) (i32.const 1)))))

      (local.set $source (i32.add (local.get $source) (local.get $rowSourceStep)))
      (local.set $recipes (i32.add (local.get $recipes) (local.get $rowRecipeStep)))
      (br_if $eachRow (local.tee $rows (i32.sub (local.get $rows) (i32.const 1)))))))
