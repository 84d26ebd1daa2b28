//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define PAGE 4096
#define SLOT_LAST (const_kindLast<<6)

#define BIT   BX
#define CODE  SI
#define LIMIT R8  // the last byte of the code at which a word can be loaded
#define NEXT  DI  // the next byte to compare
#define END   R9
#define SLOTS R10
#define DICT  R11

// func match(d *Dictionary, code []byte, bit int, text []byte, from, to int) (endBit int, ok bool)
TEXT ·match(SB), NOSPLIT, $0-89
	CMPB ·hasVectors(SB), $0
	JEQ  byWords
	MOVQ from+64(FP), NEXT
	MOVQ to+72(FP), END
	CMPQ NEXT, END
	JHI  byWords
	LEAQ -1(END), AX
	CMPQ AX, text_len+48(FP)
	JCC  byWords

	// A vector may reach past the text, but not past the page of its last byte.
	MOVQ text_base+40(FP), CX
	ADDQ CX, NEXT
	ADDQ CX, END
	ADDQ CX, AX
	ANDL $(PAGE-1), AX
	CMPL AX, $(PAGE-const_textOverread)
	JCC  byWords

	MOVQ d+0(FP), DICT
	MOVQ code_base+8(FP), CODE
	MOVQ code_len+16(FP), LIMIT
	SUBQ $8, LIMIT
	MOVQ bit+32(FP), BIT
	LEAQ Dictionary_slots(DICT), SLOTS

symbol:
	// AX = the code from BIT on, DX = its slot.
	MOVQ    BIT, AX
	SHRQ    $3, AX
	CMPQ    AX, LIMIT
	JGT     nearEnd
	MOVQ    (CODE)(AX*1), AX
	BSWAPQ  AX
	MOVL    BIT, CX
	ANDL    $7, CX
	SHLXQ   CX, AX, AX
	MOVQ    AX, DX
	SHRQ    $(64-const_slotBits), DX
	MOVLQSX (SLOTS)(DX*4), DX
	LEAQ    (Dictionary_slots+4*const_slotCount)(DICT), SLOTS

	// AX = slot.symbol(AX), and BIT moves past the code word.
	MOVL  DX, CX
	ANDL  $63, CX
	ADDQ  CX, BIT
	NOTL  CX
	SHRQ  $1, AX
	SHRXQ CX, AX, AX
	MOVQ  DX, CX
	SARQ  $8, CX
	ADDQ  CX, AX
	CMPQ  AX, (Dictionary_words+8)(DICT)
	JCC   differs

	// AX = the address of the symbol's text, in its word or in the pool. CX = its size.
	SHLQ    $3, AX
	ADDQ    Dictionary_words(DICT), AX
	MOVBLZX (const_sizeShift/8)(AX), CX
	MOVL    (AX), R12
	ADDQ    Dictionary_pool(DICT), R12
	TESTB   $(const_longFlag>>const_sizeShift), CX
	CMOVQNE R12, AX
	ANDL    $const_sizeMask, CX

	// AX gets a bit for each byte that differs, and keeps those within the size.
	VMOVDQU   (NEXT), Y0
	VPCMPEQB  (AX), Y0, Y0
	VPMOVMSKB Y0, AX
	NOTL      AX
	BZHIL     CX, AX, AX
	JNE       differs
	ADDQ      CX, NEXT
	CMPQ      NEXT, END
	JHI       differs
	TESTB     $SLOT_LAST, DX
	JEQ       symbol

	CMPQ  NEXT, END
	SETEQ ok+88(FP)
	MOVQ  BIT, endBit+80(FP)
	VZEROUPPER
	RET

differs:
	MOVB $0, ok+88(FP)
	MOVQ $0, endBit+80(FP)
	VZEROUPPER
	RET

nearEnd:
	VZEROUPPER

byWords:
	JMP ·matchByWords(SB)
