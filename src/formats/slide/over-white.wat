;; Turns premultiplied ARGB into RGB over white, in place from address 0, four pixels at a time.
(module
  (memory (export "memory") 1)

  (func (export "overWhite") (param $end i32)
    (local $source i32) (local $target i32) (local $pixels v128)

    (loop $eachFour
      (local.set $pixels (v128.load (local.get $source)))
      ;; The bytes of a pixel are B, G, R, A. The four bytes past the result fall on input that has been read.
      (v128.store (local.get $target)
        (i8x16.add
          (i8x16.shuffle 2 1 0 6 5 4 10 9 8 14 13 12 0 0 0 0 (local.get $pixels) (local.get $pixels))
          (v128.not
            (i8x16.shuffle 3 3 3 7 7 7 11 11 11 15 15 15 0 0 0 0 (local.get $pixels) (local.get $pixels)))))
      (local.set $target (i32.add (local.get $target) (i32.const 12)))
      (local.set $source (i32.add (local.get $source) (i32.const 16)))
      (br_if $eachFour (i32.lt_u (local.get $source) (local.get $end))))))
